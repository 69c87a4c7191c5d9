import type { IncomingMessage } from 'node:http';
import { messageOf, show } from '@threadmill/core/internal';
import { copyOfBody, MOST_BYTES } from './body-copy.js';
import { HttpError } from './http-error.js';

const tooLarge = (): HttpError => new HttpError(413, `The body is larger than 16 KB (${MOST_BYTES} bytes)`);

/** The rest of a body that is too large is read and dropped: a reset would lose the client its answer. */
function readBytes(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer | string) => {
      if (size > MOST_BYTES) return;
      size += Buffer.byteLength(chunk);
      if (size > MOST_BYTES) reject(tooLarge());
      else chunks.push(Buffer.from(chunk));
    });
    const cutShort = (): void => reject(new HttpError(400, 'The connection closed before the body ended'));
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', cutShort).on('close', cutShort).resume();
  });
}

/** JSON starts with an ASCII character, so UTF-16 shows in the first two bytes with or without a mark. */
function encodingOf([first, second]: Buffer, contentType = ''): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if (first === 0xef && second === 0xbb) return 'utf-8';
  return /;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1] ?? 'utf-8';
}

function decode(bytes: Buffer, contentType: string | undefined): string {
  const encoding = encodingOf(bytes, contentType);
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // As a stream, because Node 20's short cut for a whole text takes windows-1252 for ISO-8859-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new HttpError(400, `The body cannot be read as ${show(encoding)}; send it as UTF-8`);
  }
}

/** Some clients put the charset here, which does no harm. */
function checkNotCompressed(coding = ''): void {
  if (/^(identity|utf-?8)?$/i.test(coding)) return;
  const message = `The Content-Encoding ${show(coding)} is not supported; send the body uncompressed`;
  throw new HttpError(415, message, { 'accept-encoding': 'identity' });
}

/** What a parser that ran first made of the body, unless that is out of reach or JSON taken for a form. */
async function bodyOf(request: IncomingMessage & { body?: unknown }): Promise<Buffer | string> {
  const { body, headers, readableEnded } = request;
  const copy = copyOfBody(request);
  const misread = /x-www-form-urlencoded/i.test(headers['content-type'] ?? '') && copy?.includes('{');
  if (readableEnded && body !== undefined && !misread) {
    return Buffer.isBuffer(body) || typeof body === 'string' ? body : JSON.stringify(body);
  }
  checkNotCompressed(headers['content-encoding']);
  if (!readableEnded) return readBytes(request);
  if (copy) return copy;
  if (!request.readableDidRead) return '';
  throw new HttpError(500, 'Something has already read the body; mount the admin handler before it');
}

/** Whatever the `Content-Type` says, since `curl -d` calls everything a form. */
export async function readJsonBody(request: IncomingMessage): Promise<unknown> {
  const { 'content-length': length, 'content-type': type } = request.headers;
  if (Number(length) > MOST_BYTES) throw tooLarge();
  const body = await bodyOf(request);
  if (Buffer.byteLength(body) > MOST_BYTES) throw tooLarge();
  const text = (typeof body === 'string' ? body : decode(body, type)).trim();
  if (text === '') throw new HttpError(400, 'The body is empty; send a JSON object with threadPoolName');
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new HttpError(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
}
