import { describe, expect, test } from 'vitest'
import { computed, isReactive, isRef, reactive } from 'vue'
import { LocalStorage } from '../../compat/vue-diod-storage'
import { createReactiveLocalStorageInstaller } from '../../compat/vue-localstorage-reactive'
import { pageGlobals } from '../support/local-storage'
import { expectWarning } from '../support/warnings'

const page = pageGlobals()

describe('vue-localstorage-reactive', () => {
  function install(options?) {
    const app: any = { config: { globalProperties: {} } }
    createReactiveLocalStorageInstaller().install(app, options)
    return app.config.globalProperties.$reactiveLocalStorage
  }

  test("retrying an item that is too large undoes no other tab's write", async () => {
    expectWarning('SAVE_FAILED', 'too large')
    const storage = install()
    const { setItem } = localStorage
    let tries = 0
    localStorage.setItem = (name, text) => {
      if (name === 'huge') throw new Error(`too large, ${++tries} times`)
      setItem(name, text)
    }
    storage.setItem('huge', 'x')
    storage.setItem('note', 'ours')
    await page.elsewhere('note', '"theirs"')
    const before = tries
    await expect.poll(() => tries, { timeout: 10_000 }).toBeGreaterThan(before)
    expect([storage.getItem('note'), page.json('note')]).toEqual(['theirs', 'theirs'])
    storage.removeItem('huge')
  })

  test('it works as a Storage of JSON values, and what reads it is reactive', () => {
    const storage = install()
    const name = computed(() => storage.getItem('pilot')?.name)
    expect([name.value, storage.getItem('toString')]).toEqual([undefined, null])
    storage.setItem('pilot', { name: 'Ida' })
    storage.setItem('$keeplist', 'north')
    expect([...page.items]).toEqual([
      ['pilot', '{"name":"Ida"}'],
      ['$keeplist', '"north"'],
    ])
    expect([name.value, storage.length, storage.key(0), storage.key(2)]).toEqual([
      'Ida',
      2,
      'pilot',
      null,
    ])
    storage.getItem('pilot').name = 'Eva'
    expect([name.value, page.json('pilot').name]).toEqual(['Eva', 'Ida'])
    storage.removeItem('pilot')
    storage.setItem('$keeplist', undefined)
    expect([name.value, storage.getItem('$keeplist'), page.items.size]).toEqual([
      undefined,
      null,
      0,
    ])
  })

  test('clear empties all of localStorage', () => {
    const storage = install()
    storage.setItem('a', 1)
    page.items.set('other', 'text')
    storage.clear()
    expect([storage.length, page.items.size]).toEqual([0, 0])
  })

  test('the storage is a ref unless useRefStorage is off', () => {
    expect(isRef(install().reactiveStorage)).toBe(true)
    expect(isReactive(install({ useRefStorage: false }).reactiveStorage)).toBe(true)
  })

  test('options reach JSON, or a serializer of your own', () => {
    install().setItem('tide', { low: 1, high: 4 }, { replacer: ['high'], space: 1 })
    expect(page.items.get('tide')).toBe('{\n "high": 4\n}')
    expect(install().getItem('tide', { reviver: (key, is) => (key ? is * 2 : is) })).toEqual({
      high: 8,
    })
    const serializer = {
      serialize: (url, { end }) => url.href + end,
      parse: (text, { cut }) => new URL(text.slice(0, cut)),
    }
    install({ serializer }).setItem('home', new URL('app://dock/'), { end: '!' })
    expect(page.items.get('home')).toBe('app://dock/!')
    expect(install({ serializer }).getItem('home', { cut: -1 }).href).toBe('app://dock/')
    expect(() => install({ serializer: JSON })).toThrow(/serialize and parse/)
  })

  test('the load event reads what is stored, with the parameters, and passes over other text', () => {
    page.items.set('depth', '4').set('token', 'not json')
    const storage = install()
    storage.setLoadDataFromLocalStorageParameters({ reviver: (_, value) => value + 1 })
    expect(storage.length).toBe(0)
    page.fire('load')
    expect([storage.length, storage.getItem('depth'), page.errors]).toEqual([1, 5, []])
  })

  test('an unreadable item is null, is reported once, and is copied before it is replaced', () => {
    expectWarning('UNREADABLE')
    expectWarning('SET_ASIDE')
    page.items.set('token', '{oops').set('unread', '<b>')
    const storage = install()
    expect([storage.getItem('token'), storage.getItem('token')]).toEqual([null, null])
    expect(page.errors).toMatchObject([{ code: 'UNREADABLE' }])
    storage.setItem('token', 1)
    storage.setItem('unread', 2)
    expect(page.copies()).toEqual(['{oops', '<b>'])
  })

  test('apps and tabs share their keys', async () => {
    const [one, two] = [install(), install()]
    one.setItem('berth', 1)
    two.setItem('berth', 2)
    expect(one.getItem('berth')).toBe(2)
    await page.elsewhere('berth', '3')
    expect([one.getItem('berth'), two.getItem('berth')]).toEqual([3, 3])
  })

  test('a write to a full storage is reported, kept and retried', async () => {
    expectWarning('SAVE_FAILED', 'the quota is used up')
    const storage = install()
    page.full = true
    storage.setItem('cargo', 9)
    expect([storage.getItem('cargo'), page.errors[0].code]).toEqual([9, 'SAVE_FAILED'])
    page.full = false
    await expect.poll(() => page.items.get('cargo')).toBe('9')
  })
})

describe('vue-diod-storage', () => {
  test('it opens the items of its prefix alone, with numeric text as numbers', () => {
    page.items
      .set('bay:code', '007')
      .set('bay:name', 'Tern')
      .set('bay2:x', '1')
      .set('vue-diod:a', ' ')
    expect(new LocalStorage('bay').content.value).toEqual({ code: 7, name: 'Tern' })
    expect(page.items.get('bay:code')).toBe('007')
    expect(new LocalStorage()).toMatchObject({ prefix: 'vue-diod', content: { value: { a: ' ' } } })
  })

  test('set stores plain text and sorts the content; get and remove take falsy values', () => {
    const service = reactive(new LocalStorage('bay'))
    const keys = computed(() => Object.keys(service.content).join())
    expect(keys.value).toBe('')
    service.set('Zinc', 0)
    service.set('alum', '')
    service.set(Symbol('s'), 'x')
    expect(keys.value).toBe('alum,Symbol(s),Zinc')
    expect([page.items.get('bay:Zinc'), page.items.get('bay:Symbol(s)')]).toEqual(['0', 'x'])
    expect(['Zinc', 'alum', 'toString'].map((key) => service.get(key))).toEqual([
      { key: 'Zinc', value: 0 },
      { key: 'alum', value: '' },
      undefined,
    ])
    service.remove('Zinc')
    expect([keys.value, page.items.has('bay:Zinc')]).toEqual(['alum,Symbol(s)', false])
  })

  test('save hands the prefix and content to a saver, with what other tabs wrote', async () => {
    const [service, saved] = [new LocalStorage('bay'), []]
    service.save()
    await page.elsewhere('bay:depth', '12')
    service.save({ save: (data) => saved.push(data) })
    expect(saved).toEqual([{ prefix: 'bay', content: { depth: 12 } }])
  })
})
