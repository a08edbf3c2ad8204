var{readFileSync:o}=process.getBuiltinModule("node:fs"),{createRequire:r}=process.getBuiltinModule("node:module"),{Script:n}=process.getBuiltinModule("node:vm"),e=new URL("action-program.cjs",import.meta.url),t=new n(o(e,"latin1"),{filename:e.href});t.runInThisContext()(r(e),e.href);
// f0a4632c9c9da6996d465506dbf0672cc3eea7669bd6a194f49d2bfcc41732bc
