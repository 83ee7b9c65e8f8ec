// Finding points by their names and texts.

const folded = (text) => text.normalize("NFKC").toLowerCase().trim();

/** Those of some rows whose name or text contains the query. A point of exactly that name comes first. */
function matching(result, rows, query) {
  result.searchable ??= range(result.size).map((row) => [result.name(row), result.data.texts?.[row] ?? ""].map(folded));
  const text = folded(query);
  const found = rows.filter((row) => result.searchable[row].some((field) => field.includes(text)));
  const isExact = (row) => result.searchable[row][0] === text;
  return [...found.filter(isExact), ...found.filter((row) => !isExact(row))];
}

/** The search box above the plot, which steps through its matches. */
class Search {
  /** `onMatch` is told the current row, if there is one, and all that match. */
  constructor(result, onMatch) {
    Object.assign(this, { onMatch, box: byId("search"), matches: [], index: 0 });
    this.box.oninput = () => {
      this.matches = folded(this.box.value) ? matching(result, range(result.size), this.box.value) : [];
      this.go(0);
    };
    this.box.onkeydown = ({ key, shiftKey }) => void (key === "Enter" && this.go(this.index + (shiftKey ? -1 : 1)));
    byId("search-next").onclick = () => this.go(this.index + 1);
    byId("search-previous").onclick = () => this.go(this.index - 1);
  }

  go(index) {
    this.index = (index + this.matches.length) % (this.matches.length || 1);
    this.showCount();
    this.onMatch(this.matches[this.index], this.matches);
  }

  clear() {
    [this.box.value, this.matches] = ["", []];
    this.showCount();
  }

  showCount() {
    const [count, hasQuery] = [this.matches.length, folded(this.box.value) !== ""];
    byId("search-count").textContent = count
      ? `${whole(this.index + 1)} of ${whole(count)}`
      : hasQuery
        ? "no match"
        : "";
    byId("search-next").hidden = byId("search-previous").hidden = count < 2;
    this.box.setAttribute("aria-invalid", hasQuery && count === 0);
  }
}
