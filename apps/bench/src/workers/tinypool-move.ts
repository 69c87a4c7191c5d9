import { Tinypool } from 'tinypool';

export const move = (bytes: Uint8Array<ArrayBuffer>): unknown => Tinypool.move(bytes);
