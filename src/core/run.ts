const tasks = new Set<() => void>()

function endRun(): void {
  const due = [...tasks]
  tasks.clear()
  for (const task of due) task()
}

/** Calls `task` once, when the synchronous run ends. Fake timers do not hold a promise back. */
export function atRunEnd(task: () => void): void {
  if (!tasks.size) void Promise.resolve().then(endRun)
  tasks.add(task)
}
