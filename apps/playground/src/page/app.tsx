import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Gallery } from './gallery/gallery.js';
import { Lab } from './lab/lab.js';

export function App(): VNode {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  const inGallery = hash === '#gallery';

  return (
    <>
      <header class="masthead">
        <h1>
          Threadmill <span>playground</span>
        </h1>
        <nav aria-label="Pages">
          <a href="#lab" aria-current={inGallery ? undefined : 'page'}>
            Lab
          </a>
          <a href="#gallery" aria-current={inGallery ? 'page' : undefined}>
            Gallery
          </a>
        </nav>
      </header>
      <main>
        {/* Hidden rather than removed, so that a run outlasts a look at the gallery. */}
        <div hidden={inGallery}>
          <Lab />
        </div>
        {inGallery && <Gallery />}
      </main>
    </>
  );
}
