import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
function s(n){return typeof n=="object"&&n!==null&&!Array.isArray(n)}function i(n,t){return n!==void 0&&Object.hasOwn(n,t)?n[t]:void 0}function u(n){return JSON.stringify(n,(t,e)=>s(e)?Object.fromEntries(Object.entries(e).sort(([o],[r])=>o<r?-1:1)):e)}export{s as a,i as b,u as c};
