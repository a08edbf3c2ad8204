import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
function d(e){let[,n,t]=/^(.+)\[(\d{1,9})\]$/.exec(e)??[];return n===void 0?{taskId:e}:{taskId:n,mapIndex:Number(t)}}export{d as a};
