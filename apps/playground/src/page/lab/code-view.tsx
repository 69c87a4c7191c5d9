import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';

const TOKEN = /(\/\/.*|'.*?'|`.*?`|\b(?:\d+|import|from|as|const|let|new|await|for|if|while|function)\b)/;

function kindOf(token: string): string {
  if (token.startsWith('//')) return 'comment';
  return /^[a-z]/.test(token) ? 'keyword' : 'literal';
}

export function CodeView({ code }: { code: string | undefined }): VNode {
  const [copied, setCopied] = useState<{ code: string; label: string }>();
  const listing = useRef<HTMLPreElement>(null);

  async function copy(text: string): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied({ code: text, label: 'Copied' });
    } catch {
      getSelection()?.selectAllChildren(listing.current!);
      setCopied({ code: text, label: 'Selected: press Ctrl-C' });
    }
  }

  return (
    <section aria-label="TypeScript" class="card code">
      <div class="caption">
        <h2>
          TypeScript <span>save as main.mts, then npx tsx main.mts</span>
        </h2>
        {code && (
          <button type="button" aria-live="polite" onClick={() => copy(code)}>
            {copied?.code === code ? copied.label : 'Copy'}
          </button>
        )}
      </div>
      {code ? (
        <pre ref={listing} tabIndex={0}>
          {code
            .split(TOKEN)
            .map((part, index) => (index % 2 ? <span class={kindOf(part)}>{part}</span> : part))}
        </pre>
      ) : (
        <p class="note">Correct the marked settings to see their program.</p>
      )}
    </section>
  );
}
