// Small helpers for the page. Text only ever enters it as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...children);
  return node;
}

export const button = (text, onclick, properties = {}) =>
  element("button", { type: "button", onclick, ...properties }, text);

export const option = (value, text = value) => element("option", { value }, text);

export const spoken = (name) => name.replaceAll("_", " ");

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

/** Puts `text` on the clipboard or, on a page that may not (plain HTTP), shows it selected. */
export async function copy(text, from) {
  try {
    await navigator.clipboard.writeText(text);
    from.dataset.label ??= from.textContent;
    from.textContent = "Copied";
    setTimeout(() => (from.textContent = from.dataset.label), 1500);
  } catch {
    $("copy-text").value = text;
    $("copy-dialog").showModal();
    $("copy-text").select();
  }
}

export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
