// Loaded into every Node process under the stand-in. Each job would compile the same program afresh, so V8's
// bytecode is kept by the hash of its source. The code that runs is the same.
const fs = process.getBuiltinModule('node:fs');
const vm = process.getBuiltinModule('node:vm');

const folder = process.env.STANDIN_CODE_FOLDER;
const RealScript = vm.Script;

vm.Script = class extends RealScript {
  constructor(source, options) {
    if (!folder || !options?.filename?.endsWith('-program.cjs') || options.cachedData) {
      return new RealScript(source, options);
    }
    // Functions are compiled as they are first called, so each command has a file of its own.
    const command = process.env.INPUT_COMMAND ?? process.argv[2];
    const hash = process.getBuiltinModule('node:crypto').createHash('sha1').update(`${process.version} ${command} `);
    const file = `${folder}/${hash.update(source, 'latin1').digest('hex')}`;
    const cachedData = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
    super(source, { ...options, cachedData });
    if (cachedData && !this.cachedDataRejected) return;
    process.once('exit', (code) => {
      if (code !== 0) return;
      fs.writeFileSync(`${file}.${process.pid}`, this.createCachedData());
      fs.renameSync(`${file}.${process.pid}`, file);
    });
  }
};
