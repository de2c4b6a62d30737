import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'
import circles from './scripts/circles.js'
import layers from './scripts/layers.js'

const forbid = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex: group, message }] }] },
})

export default defineConfig(
  { ignores: ['dist', '**/node_modules', '**/.next'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  {
    files: ['{src,node,browser,compat,inspector}/**'],
    plugins: { keeplist: { rules: { circles, layers } } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'keeplist/layers': 'error',
    },
  },
  { files: ['node/**'], rules: { 'keeplist/circles': 'error' } },
  forbid(['src/**'], '^(node:|p?react|vue)', 'src/ is platform-free.'),
  forbid(['browser/**', 'inspector/page/**'], '^node:', 'A page cannot use Node.'),
)
