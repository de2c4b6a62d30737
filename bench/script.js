// One whole script, as a user would write it: node script.js LIBRARY WORK FILE SIZE
// It loads only its own library, and prints its result and its peak memory as it ends.
const [library, work, file, size] = process.argv.slice(2)
const script = await import(`./scripts/${library}.js`)
const result = await script[work](file, `u${size - 1}`, Number(size))
process.on('exit', () => console.log(JSON.stringify([result, process.resourceUsage().maxRSS])))
