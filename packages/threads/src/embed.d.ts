declare module 'embed:*' {
  const source: string;
  export default source;
}
