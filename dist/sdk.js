import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a as e,b as r,c as o,g as t}from"./chunk-PX2R7NCV.js";import"./chunk-AHWY43YG.js";function s(){if(!t.context)throw new Error("There is no context, because no task is running.");return t.context}export{r as FailTask,o as RequestError,e as SkipTask,s as getCurrentContext};
