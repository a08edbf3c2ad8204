import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a,b}from"./chunk-GI2CEXDP.js";import"./chunk-HTKJSXQS.js";import"./chunk-EIUSWJE2.js";import"./chunk-MVNV3ETJ.js";import"./chunk-PQ7M7EY4.js";export{a as fileHandleSchema,b as requestSchemas};
