import js from '@eslint/js';

const parsesMarkup = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'write'];

export default [
  js.configs.recommended,
  {
    rules: {
      'eqeqeq': 'error',
      'max-len': ['error', 110],
      'max-lines-per-function': ['error', 90],
      'no-eval': 'error',
      'no-restricted-properties': ['error', ...parsesMarkup.map((property) => (
        { property, message: 'Names must stay text: build elements with el().' }))],
      'no-shadow': 'error',
      'no-undef': 'off', // tsc knows the browser's globals
      'no-var': 'error',
      'prefer-const': 'error',
    },
  },
];
