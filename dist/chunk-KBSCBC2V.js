import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{b as O,c as k}from"./chunk-347KCLHF.js";import{b as T}from"./chunk-IOETUQRU.js";import{e as l,h as y}from"./chunk-WGPH5JN7.js";import{i as m}from"./chunk-3DH5MR2B.js";import{b as w}from"./chunk-4P6NFUKS.js";import{b as E}from"./chunk-WLIABUN4.js";import{m as L}from"./chunk-H2LDCSBM.js";import{a as c,c as $,d as p,e as v}from"./chunk-T5TUYMBY.js";import{a as f}from"./chunk-ABDXAHAF.js";import{e as I}from"./chunk-PQ7M7EY4.js";import{realpathSync as x}from"node:fs";function tn(n,t){let e=new T(n),r=e.ask(["rev-parse","--show-toplevel"]);if(r!==void 0&&x(r)!==x(n))throw new E(`GitHub reads workflows only at the repository's root. Run this in ${r}.`);let i=r===void 0?void 0:e.ask(["config","remote.origin.url"]);return{git:e,isRepository:r!==void 0,hasOrigin:i!==void 0,name:t??D(i??"")}}function D(n){let t=/^(?:(?:https?|ssh|git):\/\/[^/]+\/|[^/:]+:(?!\/))(.+?)(?:\.git)?\/*$/.exec(n)?.[1];return t!==void 0&&w(t)?t:void 0}function _(n){let t=e=>W(e,n).map(r=>({name:p(e.name),team:e.name,environment:r}));return[...J(n).map(e=>({name:c,environment:e})),{name:p(void 0)},...n.settings.teams.flatMap(t)]}function F({name:n,team:t},e){return n===c?e:v($(e).dataKeys(t))}function M({name:n,environment:t}){return t===void 0?n:`${n} in the environment ${t}`}function an(n,t,e){let r=[],i=[],s=e===void 0?"no repository on GitHub is known":void 0;for(let a of _(n)){let h=e!==void 0&&i[0]?.name!==c?H(a,e,t):s;h===void 0?r.push(M(a)):i.push(a),s??=h}if(i.length===0)return{set:r,remaining:[]};let u=i.map(a=>`  dagwright keys show ${a.name} | gh ${G(a,e??"OWNER/NAME").map(P).join(" ")}`),o=`Set these secrets in this order (${s}), with gh or by pasting each value under Settings > Secrets and variables > Actions:`;return{set:r,remaining:[[o,...u].join(`
`)]}}function H(n,t,e){let r=k(G(n,t),F(n,e));return"failure"in r?r.failure.split(`
`)[0]:void 0}function G({name:n,environment:t},e){return O(["secret","set",n],{repo:e,environment:t})}function J({settings:{scheduler:n},dags:t}){if(n.environment===void 0)return[void 0];let e=n.timerEnvironments.map(({name:r})=>r);return[...new Set([n.environment,...e,...K(t)])]}function W(n,{dags:t}){return n.environment===void 0?[void 0]:[...new Set([n.environment,...K(t.filter(e=>e.team===n.name))])]}function K(n){return n.flatMap(e=>e.tasks).flatMap(({action:e,placement:r})=>e.kind==="human"?[]:r.environment??[])}function P(n){return/^[\w./-]+$/.test(n)?n:`'${n.replaceAll("'","'\\''")}'`}var C=I(L(),1);import{appendFileSync as z,existsSync as N,mkdirSync as U,readFileSync as R,writeFileSync as Y}from"node:fs";import{dirname as Z,join as g,posix as d}from"node:path";var b="hello",A=".vscode/settings.json",q=`${j(f,m.settings)}
# Run \`dagwright sync\` after a change.
dags: dags
`,B=`description: A first DAG. Try \`dagwright run ${b}\`.
# schedule: "0 6 * * *"
params:
  name: { type: string, default: world }

tasks:
  greet:
    run: echo "Hello, {{ params.name }}"
  shout:
    env: { GREETING: +greet }
    run: echo "$GREETING!" | tr a-z A-Z
`;function ln(n,t){let e=l(()=>R(g(n,f),"utf8")),r=(0,C.parseDocument)(e??q),i=r.toJS()??{},s=Object.entries(t).filter(([u,o])=>o!==void 0&&JSON.stringify(o)!==JSON.stringify(i[u]));if(s.length===0&&e!==void 0)return[];for(let[u,o]of s)r.set(u,r.createNode(o));return S(n,f,r.toString({lineWidth:0}))}function yn(n,t){let e=d.join(t,`${b}.yml`);return N(g(n,e))?[]:S(n,e,`${j(e,m.dag)}
${B}`)}function Sn(n,t){if(N(g(n,A)))return[];let e={[`./${m.dag}`]:t.map(r=>d.join(r,"**/*.yml")),[`./${m.settings}`]:[f]};return S(n,A,`${JSON.stringify({"yaml.schemas":e},null,2)}
`)}function hn(n){let t=g(n,".gitignore"),e=l(()=>R(t,"utf8"))??"";return e.split(`
`).some(r=>r.trim().replace(/^\/|\/$/g,"")===y)?[]:(z(t,`${e===""||e.endsWith(`
`)?"":`
`}/${y}/
`),[".gitignore"])}function j(n,t){return`# yaml-language-server: $schema=${d.relative(d.dirname(n),t)}`}function S(n,t,e){return U(Z(g(n,t)),{recursive:!0}),Y(g(n,t),e),[t]}export{tn as a,_ as b,F as c,M as d,an as e,b as f,ln as g,yn as h,Sn as i,hn as j};
