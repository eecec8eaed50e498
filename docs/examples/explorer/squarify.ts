export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Divides a box in proportion to `sizes`, largest first, into tiles that are close to square. */
export function squarify(sizes: number[], box: Box): Box[] {
  const scale = box.width * box.height / sizes.reduce((sum, size) => sum + size, 0);
  const areas = sizes.map((size) => size * scale);
  const tiles: Box[] = [];
  let { x, y, width, height } = box;
  while (tiles.length < areas.length) {
    // A row runs along the shorter side, and grows while that makes its worst tile squarer.
    const side = Math.min(width, height);
    const first = tiles.length;
    const worst = (last: number, total: number): number =>
      Math.max(areas[first] * (side / total) ** 2, (total / side) ** 2 / areas[last]);
    let [last, total] = [first, areas[first]];
    while (
      last + 1 < areas.length && worst(last + 1, total + areas[last + 1]) <= worst(last, total)
    ) {
      total += areas[++last];
    }
    const thickness = total / side;
    const isColumn = width >= height;
    let offset = 0;
    for (const area of areas.slice(first, last + 1)) {
      const length = area / thickness;
      tiles.push(
        isColumn
          ? { x, y: y + offset, width: thickness, height: length }
          : { x: x + offset, y, width: length, height: thickness },
      );
      offset += length;
    }
    if (isColumn) [x, width] = [x + thickness, width - thickness];
    else [y, height] = [y + thickness, height - thickness];
  }
  return tiles;
}
