// One whole script, as a user would write it: node script.js LIBRARY WORK FILE SIZE
// It loads only its own library, and prints its result and its peak memory as it ends.
const [library, work, file, count] = process.argv.slice(2)
const size = Number(count)
const script = await import(`./scripts/${library}.js`)

async function insertAll() {
  const { keyAt, rowAt } = await import('./data.js')
  await script.insertAll(
    file,
    Array.from({ length: size }, (_, n) => [keyAt(n), rowAt(n)]),
  )
  return size
}

const target = {
  readOne: `u${size - 1}`,
  editOne: `u${size - 1}`,
  readPost: size - 1,
  editPost: size - 10,
}
const result = await (work === 'insertAll' ? insertAll() : script[work](file, target[work]))
process.on('exit', () => console.log(JSON.stringify([result, process.resourceUsage().maxRSS])))
