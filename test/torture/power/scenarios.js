// What the writer does while the power may fail. children/recorded.js has the actions.
//
//   size      of the list that is on the disk at first; without one, even its folder is missing
//   foreign   it is only for files that another program wrote, or if false only for our own
//   appends   it is for JSON Lines, to which each step adds rows
//   after     the number of steps that are in the file at first; subject.js says what each does
//   torn      how an earlier save was left unfinished: cut, zeroed, or whole but unsynced
//   inPlace   every rename is refused
//   mounted   only a rename onto the list's file is refused
//   before    actions that are recorded, but have no cut points
//   work      actions with a cut point after each call
//   selfTest  each of its syncs is needed in our own file, so ignoring any one must give a fault
//   quick     the short form plays it too
//   limit     the least number of states to enumerate at a cut, where a sample would miss the point
export const SCENARIOS = {
  'a first save': { foreign: false, work: ['fill', 'save', 'close'], selfTest: true, quick: true },
  'small saves': { size: 'small', work: ['save', 'save', 'overlap', 'close'], selfTest: true },
  appends: { size: 'large', work: ['save', 'save', 'overlap'], selfTest: true, quick: true },
  'a fold': { size: 'large', before: ['outgrow'], work: ['saveThroughFold', 'save'], quick: true },
  'a close': { size: 'large', before: ['save'], work: ['close', 'save', 'close'] },
  growing: { size: 'small', work: ['grow', 'save', 'save'] },
  shrinking: { size: 'large', before: ['save'], work: ['shrink', 'close', 'save', 'save'] },
  'mending a cut log': { size: 'large', torn: 'cut', work: ['save', 'save'], quick: true },
  'mending a zeroed log': { size: 'large', torn: 'zeroed', work: ['save', 'save'] },
  'after a kill': { size: 'large', torn: 'unsynced', work: ['save'], quick: true, limit: 40 },
  'a write in place': {
    size: 'small',
    inPlace: true,
    work: ['save', 'save', 'close'],
    quick: true,
  },
  'a first save in place': { foreign: false, inPlace: true, work: ['fill', 'save'] },
  'a fold in place': { size: 'large', inPlace: true, before: ['save'], work: ['close', 'save'] },
  'a mounted file': {
    size: 'large',
    mounted: true,
    before: ['outgrow'],
    work: ['saveIntoFold', 'close'],
  },
  'mending in place': { size: 'large', inPlace: true, torn: 'cut', work: ['save', 'save'] },
  commits: { size: 'small', foreign: true, after: 4, work: ['save', 'save', 'save'], quick: true },
  'commits in place': {
    size: 'small',
    foreign: true,
    inPlace: true,
    after: 2,
    work: ['save', 'save', 'save'],
  },
  'a fold of a commit': {
    size: 'large',
    foreign: true,
    after: 2,
    before: ['save'],
    work: ['close'],
  },
  'a fold of a last commit': {
    size: 'large',
    foreign: true,
    after: 6,
    before: ['save'],
    work: ['close'],
  },
  'added lines': { size: 'small', appends: true, work: ['save', 'save', 'save'], quick: true },
  'a fold of added lines': { size: 'large', appends: true, before: ['save'], work: ['close'] },
}

/** Where the list lies under the recorded folder. */
export const fileOf = ({ size, layout }) => (size ? layout.name : `new/folder/${layout.name}`)
