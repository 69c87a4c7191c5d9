import { Piscina } from 'piscina';

export const move = (bytes: Uint8Array<ArrayBuffer>): unknown => Piscina.move(bytes);
