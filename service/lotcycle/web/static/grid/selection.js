// The selected block of a grid: from the active cell to a far corner. Row -1 is the headings.

const within = (value, low, high) => Math.max(low, Math.min(value, high));

export class Selection {
  active = { row: 0, column: 0 };
  corner = this.active;

  /** Go to a cell of the model, or stretch the block to it. */
  move(model, row, column, stretch = false) {
    const top = model.sort && !stretch ? -1 : 0;
    this.corner = { row: within(row, top, model.rowCount - 1), column: within(column, 0, model.columns.length - 1) };
    if (!stretch || this.active.row < 0) this.active = this.corner;
  }

  /** Stay inside a model that may have shrunk. */
  fit(model) {
    const { active, corner } = this;
    this.move(model, active.row, active.column);
    if (corner !== active) this.move(model, corner.row, corner.column, true);
  }

  get rows() {
    return span(this.active.row, this.corner.row).filter((row) => row >= 0);
  }

  get columns() {
    return span(this.active.column, this.corner.column);
  }

  has(row, column) {
    const { active, corner } = this;
    return (row - active.row) * (row - corner.row) <= 0 && (column - active.column) * (column - corner.column) <= 0;
  }
}

/** The whole numbers from one to the other, ascending. */
export const span = (one, other) => Array.from({ length: Math.abs(other - one) + 1 }, (_, step) => Math.min(one, other) + step);
