// Shows what Python has computed for the reader's choice. It looks numbers up and hides some, and computes none.
"use strict";

function unpacked(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (sign) => sign.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function downloadData() {
  const href = URL.createObjectURL(await unpacked("packed-data").blob());
  Object.assign(document.createElement("a"), { href, download: "results.csv" }).click();
}

async function explore(form) {
  const { criteria, methods, figures, pool, item } = await unpacked("packed-choices").json();
  const part = (name) => document.getElementById(`explored-${name}`);
  const views = await Bokeh.embed.embed_item(item, "explored-panels");
  const doc = [...views][0].model.document;
  const inPlace = new Map();
  const isNew = (place, content) => inPlace.get(place) !== content && inPlace.set(place, content);
  const withGaps = (value) => (Array.isArray(value) ? value.map(withGaps) : (value ?? NaN));
  const listed = (numbers) => new Intl.ListFormat("en-GB").format(numbers.map((number) => methods[number]));

  function draw({ properties, data }, hidden) {
    const events = properties
      .filter(([id, attr, number]) => isNew(`${id} ${attr}`, number))
      .map(([id, attr, number]) => ({ kind: "ModelChanged", model: { id }, attr, new: pool[number] }));
    if (events.length) doc.apply_json_patch({ events });
    for (const [id, columns] of Object.entries(data)) {
      const isShown = (pool[columns.method] ?? []).map((method) => !hidden.includes(method));
      if (!isNew(id, JSON.stringify([columns, isShown]))) continue;
      const shown = (number) => withGaps(pool[number].filter((_, row) => isShown[row] ?? true));
      doc.get_model_by_id(id).data = Object.fromEntries(
        Object.entries(columns).map(([name, number]) => [name, shown(number)]),
      );
    }
  }

  // Of the states that have every method shown, the one with the fewest others.
  function chosenState(hidden) {
    const { factors, pages, states } = criteria[form.elements.criterion.selectedIndex];
    for (const menu of form.querySelectorAll("select")) {
      const applies = menu.name === "criterion" || factors.includes(menu.name) || (menu.name === "page" && pages > 1);
      menu.parentElement.hidden = !applies;
    }
    const menu = form.elements.page;
    [...menu.options].forEach((option, at) => (option.hidden = option.disabled = at >= pages));
    if (menu.selectedIndex >= pages) menu.selectedIndex = 0;
    const levels = factors.map((name) => form.elements[name].selectedIndex - 1);
    return states
      .filter((state) => state.page === menu.selectedIndex + 1)
      .filter((state) => state.levels.every((level, at) => (level ?? -1) === levels[at]))
      .filter((state) => methods.every((_, method) => hidden.includes(method) || state.methods.includes(method)))
      .sort((one, other) => one.methods.length - other.methods.length)[0];
  }

  function onHidden(state, hidden) {
    const counted = hidden.filter((method) => state.methods.includes(method));
    const said = hidden.length ? ` Not shown: ${listed(hidden)}.` : "";
    if (!counted.length) return said;
    return `${said} The scenarios used and the other remarks are those with ${listed(counted)} included.`;
  }

  function show() {
    const boxes = [...form.querySelectorAll("input")];
    const hidden = boxes.flatMap((box, method) => (box.checked ? [] : [method]));
    const state = chosenState(hidden);
    const problem = hidden.length === methods.length ? "Choose at least one method." : state.problem;
    part("problem").textContent = problem ?? "";
    part("results").hidden = Boolean(problem);
    if (problem) return;
    draw(figures[state.figure], hidden);
    for (const name of ["legend", "caption", "table"]) part(name).innerHTML = pool[state[name]];
    part("legend").querySelectorAll("svg").forEach((sample, at) => {
      if (state.keys[at].every((method) => hidden.includes(method))) sample.parentElement.remove();
    });
    for (const method of hidden) {
      part("table").querySelectorAll(`[data-method="${method}"]`).forEach((entry) => entry.remove());
    }
    part("caption").querySelector(".caption").append(onHidden(state, hidden));
    part("table").querySelector("caption").append(onHidden(state, hidden));
  }

  form.addEventListener("change", show);
  show();
  form.hidden = false;
}

document.getElementById("download-data")?.addEventListener("click", downloadData);
if (document.forms.choices) explore(document.forms.choices);
