import { labelsOf, metricFamilies, poolsIn } from './metric-families.js';
import type { PoolSnapshot } from './pool-snapshot.js';

function label([key, value]: [string, string]): string {
  return `${key}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

export function prometheusText(pools: readonly PoolSnapshot[]): string {
  let text = '';
  for (const family of metricFamilies()) {
    const { name, type, help, series } = family;
    const members = poolsIn(family, pools);
    if (family.needsConcurrency && members.length === 0) continue;
    text += `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
    for (const pool of members) {
      for (const one of series) {
        const labels = Object.entries(labelsOf(one, pool)).map(label).join(',');
        text += `${name}${one.suffix}{${labels}} ${one.read(pool)}\n`;
      }
    }
  }
  return text;
}
