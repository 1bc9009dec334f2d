// Paths are from the top of the repository, where package.json runs ESLint.

import js from '@eslint/js';
import globals from 'globals';

const page = 'internal/web/page/**';
// tsc would find the file, but neither a browser nor Node does.
const importWithoutExtension = {
  selector: ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)[source.value=/^\\.(?!.*\\.js$)/]',
  message: 'Name the file in full, with ".js".',
};

export default [
  { ignores: ['bin/', 'dist/', 'hardware/build/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'no-restricted-syntax': ['error', importWithoutExtension],
      'no-var': 'error',
      'prefer-const': 'error',
      'no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  { ignores: [page], languageOptions: { globals: globals.node } },
  {
    files: [`${page}/*.js`],
    languageOptions: { globals: globals.browser, ecmaVersion: 2022 },
    rules: {
      // The oldest Safari that check-safari.js names has the rest of 2022's syntax.
      'no-restricted-syntax': ['error', importWithoutExtension, ...['StaticBlock', 'Literal[regex.pattern=/\\(\\?<[=!]/]'].map(
        (selector) => ({ selector, message: 'Safari before 16.4 cannot parse this.' }))],
      'no-restricted-properties': ['error', ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map(
        (property) => ({ property, message: 'Names must stay text: build elements with dom.js.' }))],
    },
  },
];
