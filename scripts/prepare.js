// Builds dist/ when npm installs or packs this project.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'

// To install from a git URL, npm runs `npm install` in a clone and then packs the clone. Each step
// runs this script, and the second build is enough. Only the first has this variable and starts here.
const { _PACOTE_NO_PREPARE_: gitUrls, INIT_CWD: start } = process.env
const isPackedNext = gitUrls && start && fs.realpathSync(start) === fs.realpathSync('.')

if (!isPackedNext)
  execFileSync(process.execPath, ['node_modules/tsup/dist/cli-default.js', '--silent'], {
    stdio: 'inherit',
  })
