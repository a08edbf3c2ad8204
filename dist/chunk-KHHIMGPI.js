import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a,b}from"./chunk-SP577PRR.js";import"./chunk-V45HBV5Q.js";import"./chunk-MVNV3ETJ.js";import"./chunk-PQ7M7EY4.js";export{a as fileHandleSchema,b as requestSchemas};
