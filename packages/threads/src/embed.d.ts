declare module 'embed:*' {
  const source: string;
  export default source;
}

declare module 'embed-module:*' {
  const source: string;
  export default source;
}

declare module 'embed-web:*' {
  const source: string;
  export default source;
}
