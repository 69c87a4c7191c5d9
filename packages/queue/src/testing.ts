export { conformanceChecks, type ConformanceCheck, type ConformanceOptions } from './conformance/suite.js';
