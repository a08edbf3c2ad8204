import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a,b}from"./chunk-2TYTD6SN.js";import"./chunk-2JM52CK2.js";import"./chunk-BYWCVYOU.js";import"./chunk-MVNV3ETJ.js";import"./chunk-PQ7M7EY4.js";export{a as fileHandleSchema,b as requestSchemas};
