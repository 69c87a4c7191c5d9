declare module 'virtual:dashboard' {
  export const html: string;
  /** Its Content-Security-Policy. */
  export const policy: string;
}
