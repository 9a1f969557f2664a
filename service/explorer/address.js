// The state of the page as the fragment of its address, which no server sees.
//
// A scenario with moved parameters reads as #scenario=medfly&case=1&set=maturity:12. Any other change, and
// uploaded tables, add &study= with the whole study as deflated JSON.

const MOST_BYTES = 16e6;

async function pack(value) {
  const stream = new Blob([JSON.stringify(value)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const text = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  let size = 0;
  const bounded = new TransformStream({
    transform(chunk, stream) {
      if ((size += chunk.length) > MOST_BYTES) throw new Error("Too large.");
      stream.enqueue(chunk);
    },
  });
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(bounded);
  return new Response(stream).json();
}

/** Whether two studies are the same but for the values of their parameters. */
function alike(a, b) {
  const shape = ({ model, ...rest }) =>
    JSON.stringify([{ ...model, parameters: Object.keys(model.parameters ?? {}) }, rest]);
  return shape(a) === shape(b);
}

export async function addressOf({ scenario, caseIndex, study, original }) {
  const query = new URLSearchParams(scenario ? { scenario: scenario.name } : { tables: "" });
  if (scenario && caseIndex) query.set("case", caseIndex);
  const parameters = Object.entries(study?.model.parameters ?? {});
  if (scenario && alike(study, original) && parameters.every(([, value]) => typeof value === "number")) {
    for (const [name, value] of parameters) {
      if (value !== original.model.parameters[name]) query.append("set", `${name}:${value}`);
    }
  } else if (study) {
    query.set("study", await pack(study));
  }
  return new URL(`#${String(query).replaceAll("%3A", ":")}`, location.href).href;
}

export async function readAddress() {
  const query = new URLSearchParams(location.hash.slice(1));
  const settings = query.getAll("set").map((setting) => setting.split(":"));
  return {
    tables: query.has("tables"),
    name: query.get("scenario"),
    caseIndex: Number(query.get("case") ?? 0),
    parameters: Object.fromEntries(settings.map(([name, value]) => [name, value && isFinite(value) ? +value : value])),
    study: query.has("study") ? await unpack(query.get("study")) : null,
  };
}
