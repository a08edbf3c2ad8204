import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
function r(i,t,d){let n="";i.setEncoding("utf8").on("data",o=>{o.split(`
`).forEach((e,a)=>{a>0&&(d(n),n=""),n=n===void 0||n.length+e.length>t?void 0:n+e})})}export{r as a};
