import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a as T}from"./chunk-KWOR7RRR.js";import{b as h}from"./chunk-VMWRUGZI.js";import{b as g}from"./chunk-WBORSVOX.js";import{appendFileSync as S}from"node:fs";var _=5e5,$=5e4,k=500,p=20,l=200,I=["failed","running","awaiting_input","up_for_retry","scheduled","success"];function b(r){let e=process.env.GITHUB_STEP_SUMMARY,o=_,t=r.filter(a=>(o-=Buffer.byteLength(a)+2)>=0);t.length<r.length&&t.push(`${r.length-t.length} more did not fit.`),e&&t.length>0&&S(e,`${t.join(`

`)}

`)}function w(r,e){let t=r.tasks.reduce((a,n)=>a+n.upstream.length,0)<=k?T(r,{stateOf:e}):void 0;return t&&t.length<=$?`\`\`\`mermaid
${t}
\`\`\``:"The graph is too large to draw here."}function D({ledger:r,touched:e,outcomes:o}){let t=[...new Map(e.map(n=>[JSON.stringify([n.dagId,n.runId]),n])).values()],a=t.slice(0,p).flatMap(n=>r.run(n)??[]);return[...o.map(({status:n,message:c})=>`**Request ${n}.** ${g(c)}`),...a.map(n=>A(r,n)),...t.length>p?[`${t.length-p} more runs changed. \`dagwright status\` lists them.`]:[]]}function A(r,e){let o=r.dagOf(e),t=new Map(o.tasks.map(({id:i})=>[i,[]]));for(let i of e.instances)t.get(i.taskId)?.push(i);let a=i=>{let u=t.get(i)?.map(({state:s})=>s)??[],m=I.find(s=>u.includes(s))??u[0];return m==="none"?void 0:m},c=["| Task | State | Tries | Time | Where |","| --- | --- | --: | --: | --- |",...[...t].slice(0,l).map(([i,u])=>R(e,i,u))];return t.size>l&&c.push(`| ${t.size-l} more | | | | |`),[`### ${g(e.dagId)} \xB7 ${g(e.runId)}: ${e.state}`,w(o,a),c.join(`
`)].join(`

`)}function R(r,e,o){let t=new Map;for(let{state:s}of o)t.set(s,(t.get(s)??0)+1);let a=[...t].map(([s,f])=>o.length>1?`${f} ${s}`:s),n=o.flatMap(s=>s.tries??[]),c=n.reduce((s,{startMs:f,endMs:M=f})=>s+M-f,0),d=r.requests.findLast(s=>s.taskId===e)?.issue,i=n.at(-1)?.runner,u=d?`[issue ${d.number}](${d.url})`:i?.url&&`[job](${i.url})`,m=n.length>0?h(c<1e3?c:Math.round(c/1e3)*1e3):"";return`| ${[g(e),a.join(", "),n.length||"",m,u??""].join(" | ")} |`}export{b as a,w as b,D as c};
