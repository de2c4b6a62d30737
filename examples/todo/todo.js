// A to-do command. Nothing here saves: the list does, as the program ends.
import { fileURLToPath } from 'node:url'
import { changes, commit, createList, KeeplistError, revert, stateOf } from 'keeplist'

const USAGE = `npm start -- add <text>           add a task
npm start -- done <n>             tick a task, or untick it
npm start -- rename <n> <text>    change its text
npm start -- remove <n>           delete it
npm start -- revert [n]           take back the changes since the last commit
npm start -- commit [n]           accept them`

const file = process.env.TODO_FILE ?? fileURLToPath(new URL('todo.json', import.meta.url))

class UsageError extends Error {}

function textOf(words) {
  const text = words.join(' ').trim()
  if (!text) throw new UsageError('Give the task some text.')
  return text
}

function perform(todos, command, words) {
  const [key, ...rest] = words
  const unknown = () => new UsageError(key ? `There is no task ${key}.` : 'Give a task number.')
  const task = () => {
    if (key in todos) return todos[key]
    throw unknown()
  }
  switch (command) {
    case 'add': {
      // A deleted task keeps its number until it is committed, so that it can come back.
      const keys = [...Object.keys(todos), ...changes(todos).map((change) => change.key)]
      const last = keys.reduce((highest, used) => Math.max(highest, Number(used) || 0), 0)
      todos[last + 1] = { text: textOf(words), done: false }
      break
    }
    case 'done':
      task().done = !task().done
      break
    case 'rename':
      task().text = textOf(rest)
      break
    case 'remove':
      task()
      delete todos[key]
      break
    case 'revert':
    case 'commit':
      if (key !== undefined && !stateOf(todos, key)) throw unknown()
      if (command === 'revert') revert(todos, key)
      else commit(todos, key)
      break
    default:
      throw new UsageError(`Unknown command "${command}".`)
  }
}

function show(todos) {
  const deleted = changes(todos).filter(({ state }) => state === 'deleted')
  const rows = [...Object.entries(todos), ...deleted.map(({ key, original }) => [key, original])]
  for (const [key, { text, done }] of rows.sort(([a], [b]) => a - b)) {
    console.log(`${key.padStart(3)} [${done ? 'x' : ' '}] ${stateOf(todos, key).padEnd(8)} ${text}`)
  }
  if (!rows.length) console.log('Nothing to do.')
}

try {
  const todos = createList(file, {
    initial: {
      1: { text: 'Install keeplist', done: true },
      2: { text: 'Tick this task: npm start -- done 2', done: false },
    },
  })
  const [command, ...words] = process.argv.slice(2)
  if (command) perform(todos, command, words)
  show(todos)
  if (!command) console.log(`\nKept in ${file}\n\n${USAGE}`)
} catch (error) {
  if (error instanceof UsageError) console.error(`${error.message}\n\n${USAGE}`)
  else if (error instanceof KeeplistError) console.error(error.message)
  else throw error
  process.exitCode = 1
}
