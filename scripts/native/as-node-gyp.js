// prebuildify can only call node-gyp. This takes its place, and ignores the arguments meant for it.
import { cmakeBuild } from './cmake.js';

cmakeBuild(JSON.parse(process.env.ODDBEAT_CMAKE_ARGS));
