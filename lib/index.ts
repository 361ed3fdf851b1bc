export * from './api/common.js';
export * from './api/detect.js';
export * from './api/evaluate.js';
export * from './api/forecast.js';
export * from './api/motifs.js';
export * from './api/seasons.js';
export * from './api/stream.js';
