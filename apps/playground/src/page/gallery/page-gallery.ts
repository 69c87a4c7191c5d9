import { taskModule } from 'threadmill';
import type { GalleryFrame, Viewport } from '../../shared/gallery-protocol.js';
import { Gallery } from '../../shared/gallery.js';
import type { Watcher } from '../connection.js';

const canvasTasks = taskModule<typeof import('./canvas-tasks.js')>(
  new URL('./canvas-tasks.js', import.meta.url),
);

const FRAME_MS = 125;

/** A gallery on this page's own threads, which stands in for the connection to the server's. */
export class PageGallery {
  readonly #gallery = new Gallery(location.origin, canvasTasks.decodeAndScale);
  readonly #ticker: ReturnType<typeof setInterval>;

  constructor(watcher: Watcher<GalleryFrame>) {
    let previous = '';
    this.#ticker = setInterval(() => {
      const frame = this.#gallery.frame();
      const summary = JSON.stringify({ ...frame, pictures: undefined });
      if (summary !== previous) watcher.frame(frame);
      previous = summary;
    }, FRAME_MS);
  }

  send(_topic: string, viewport: Viewport): void {
    this.#gallery.show(viewport);
  }

  close(): void {
    clearInterval(this.#ticker);
    this.#gallery.abandon();
  }
}
