import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);
import{a}from"./chunk-2SWPM3BE.js";import"./chunk-JTA2DQIP.js";import"./chunk-PQ7M7EY4.js";export{a as unknownName};
