// Usage: npm run docs:reference [-- --check]. Build first.
// Writes the generated pages of the manual and the types of options; with --check, fails if one is out of date.
import './write-flag-reference.js';
import './write-method-reference.js';
import './write-option-types.js';
