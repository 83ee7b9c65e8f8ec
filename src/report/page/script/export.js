// Taking rows out of the page, as a file or through the clipboard.

/** A would-be formula gets a leading apostrophe, as in the command line's tables, so that a spreadsheet does not run it. */
function spreadsheetText(text) {
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  return /^([\t\r\n]|\s*[=+\-@＝＋－＠])/.test(text) && !isNumber ? `'${text}` : text;
}

function delimited(table, delimiter) {
  const cell = (value) => {
    const text = spreadsheetText(String(value ?? ""));
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return table.map((cells) => `${cells.map(cell).join(delimiter)}\n`).join("");
}

/** A header, and for each row its id, its cluster as the page shows it, its text and its other columns. */
function labelTable(result, rows) {
  const { texts, columns } = result.data;
  const fields = [
    ["id", (row) => result.name(row)],
    ["cluster", (row) => result.labels[row]],
    result.clusters.some(({ name }) => name) && ["cluster_name", (row) => result.clusterOf(row).name],
    texts && ["text", (row) => texts[row]],
    ...columns.map(({ name, values, codes }) => [name, (row) => values[codes[row]]]),
  ].filter(Boolean);
  const header = [];
  for (const [name] of fields) {
    const choices = [name, ...range(fields.length).map((index) => `${name}_${index + 2}`)];
    header.push(choices.find((choice) => !header.includes(choice)));
  }
  return [header, ...rows.map((row) => fields.map(([, cell]) => cell(row)))];
}

function download(name, table) {
  const href = URL.createObjectURL(new Blob([delimited(table, ",")], { type: "text/csv;charset=utf-8" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Says on the button whether it worked. A notebook's frame may have only the older way. */
async function copy(text, button) {
  const inTheOldWay = () => {
    const field = document.body.appendChild(html("textarea", { style: "position: fixed; top: 0; opacity: 0" }, text));
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    button.focus();
    return isCopied;
  };
  const isCopied =
    (await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    )) || inTheOldWay();
  button.textContent = isCopied ? "Copied" : "Not allowed";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}
