import js from '@eslint/js';
import globals from 'globals';

const page = 'internal/web/page/**';

export default [
  { ignores: ['bin/', 'dist/', 'hardware/build/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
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
      // The oldest Safari that internal/web/check-safari.js names has the rest of 2022's syntax.
      'no-restricted-syntax': ['error', ...['StaticBlock', 'Literal[regex.pattern=/\\(\\?<[=!]/]'].map(
        (selector) => ({ selector, message: 'Safari before 16.4 cannot parse this.' }))],
      'no-restricted-properties': ['error', ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map(
        (property) => ({ property, message: 'Names must stay text: build elements with dom.js.' }))],
    },
  },
];
