import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { GalleryFrame, Viewport } from '../../shared/gallery-protocol.js';
import { Connection, type Watcher } from '../connection.js';
import { PageGallery } from './page-gallery.js';

export interface GalleryState {
  readonly pictures: ReadonlyMap<number, string>;
  readonly frame?: GalleryFrame;
  readonly problem?: string | undefined;
}

/** Tells a gallery, on the server or in this page, which of the grid's children are on the screen, and collects what it makes of them. */
export function useGallery(grid: RefObject<HTMLElement | null>, inPage: boolean): GalleryState {
  const [state, setState] = useState<GalleryState>({ pictures: new Map() });
  useEffect(() => {
    const pictures = new Map<number, string>();
    setState({ pictures });
    const watcher: Watcher<GalleryFrame> = {
      frame(frame) {
        for (const [tile, url] of frame.pictures) pictures.set(tile, url);
        setState({ pictures, frame });
      },
      ended: (problem) => setState((gallery) => ({ ...gallery, problem })),
    };
    const connection = inPage
      ? new PageGallery(watcher)
      : new Connection<GalleryFrame, Viewport>('/api/galleries', {}, watcher);

    const tiles = [...grid.current!.children];
    const visible = new Set<number>();
    const observer = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        visible[isIntersecting ? 'add' : 'delete'](tiles.indexOf(target));
      }
      if (visible.size === 0) return;
      connection.send('viewport', { first: Math.min(...visible), last: Math.max(...visible) });
    });
    for (const tile of tiles) observer.observe(tile);
    return () => {
      observer.disconnect();
      connection.close();
    };
  }, [grid, inPage]);
  return state;
}
