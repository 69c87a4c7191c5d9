export { createAdminHandler, type AdminHandler } from './admin-handler.js';
export type { AdminOptions } from './admin-options.js';
export { startAdminServer, type AdminServer, type AdminServerOptions } from './admin-server.js';
