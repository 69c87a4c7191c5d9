import { transfer } from 'threadmill/task';

export const move = (bytes: Uint8Array<ArrayBuffer>): unknown => transfer(bytes, [bytes.buffer]);
