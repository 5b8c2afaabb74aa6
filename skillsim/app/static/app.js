// What the pages do beyond links and forms.
"use strict";

function each(selector, act) {
  document.querySelectorAll(selector).forEach(act);
}

// Returns a dropped file, or all that a dropped folder holds.
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const [reader, files] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise((resolve) => reader.readEntries(resolve))).length; ) {
    files.push(...(await Promise.all(batch.map(filesIn))).flat());
  }
  return files;
}

// Uploads: too large a choice is refused before it is sent.
each("input[data-most-bytes]", (input) => {
  const drop = input.closest(".drop");
  input.addEventListener("change", () => {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const isTooLarge = bytes >= input.dataset.mostBytes || input.files.length > input.dataset.mostFiles;
    input.setCustomValidity(isTooLarge ? input.dataset.tooLarge : "");
    if (!drop || !input.files.length) return;
    drop.querySelector("h2").textContent = isTooLarge ? input.dataset.tooLarge : "Loading…";
    if (!isTooLarge) drop.requestSubmit();
  });
  if (!drop) return;
  const invitation = drop.querySelector("h2").textContent;
  addEventListener("pageshow", () => {
    drop.reset();
    drop.querySelector("h2").textContent = invitation;
  });
  addEventListener("dragover", (event) => {
    event.preventDefault();
    drop.classList.add("over");
  });
  addEventListener("dragleave", () => drop.classList.remove("over"));
  addEventListener("drop", async (event) => {
    event.preventDefault();
    drop.classList.remove("over");
    const found = [...event.dataTransfer.items].map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesIn(entry) : item.getAsFile() ?? [];
    });
    const chosen = new DataTransfer();
    for (const file of (await Promise.all(found)).flat()) chosen.items.add(file);
    input.files = chosen.files;
    input.dispatchEvent(new Event("change"));
  });
});

// A job's page follows its progress, and becomes its result.
each("[data-reload]", () => setTimeout(() => location.reload(), 200));
each("[data-status]", async (card) => {
  const [stage, bar] = [card.querySelector("h2"), card.querySelector("progress")];
  for (let pause = 80; ; pause = Math.min(1.1 * pause, 700)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    const reply = await fetch(card.dataset.status).catch(() => null);
    const status = reply?.ok ? await reply.json() : { is_active: !reply, share: null };
    if (!status.is_active) return location.reload();
    const text = status.stage ?? "The app does not answer. Start skillsim serve again.";
    if (stage.textContent !== text) stage.textContent = text;
    if (status.share === null) bar.removeAttribute("value");
    else bar.value = status.share;
  }
});

// Rows of changes: each shows only the controls that its kind of change takes.
each("#rows", (rows) => {
  function update() {
    for (const row of rows.children) {
      const kind = row.querySelector("[name=change]")?.selectedOptions[0].dataset;
      if (!kind) return;
      row.querySelector("[name=amount]").placeholder = `such as ${kind.example}`;
      for (const part of row.querySelectorAll("[data-part]")) part.hidden = !kind.shows.includes(part.dataset.part);
    }
    document.getElementById("together").hidden = rows.children.length < 2;
  }
  rows.addEventListener("change", update);
  addEventListener("pageshow", update);
  document.querySelector("[data-adds-row]").addEventListener("click", () => {
    const row = rows.appendChild(rows.lastElementChild.cloneNode(true));
    for (const input of row.querySelectorAll("input")) input.value = "";
    for (const select of row.querySelectorAll("select")) select.selectedIndex = 0;
    update();
    row.querySelector("select, input").focus();
  });
  update();
});

// The scenario's editor: line numbers, and a check of the text after each pause in typing.
each("[data-draft]", (form) => {
  const [text, gutter, outline, saved] = ["textarea", ".gutter", "#outline", "#saved"].map((s) => form.querySelector(s));
  let timer, isSaving;
  function number() {
    const faulty = [...outline.querySelectorAll("[data-line]")].map((button) => Number(button.dataset.line));
    gutter.replaceChildren(...text.value.split("\n").map((_, index) => {
      const line = document.createElement("div");
      line.textContent = index + 1;
      line.classList.toggle("faulty", faulty.includes(index + 1));
      return line;
    }));
    gutter.scrollTop = text.scrollTop;
  }
  async function check() {
    const sent = text.value;
    const reply = await fetch(form.dataset.draft, { method: "POST", body: new FormData(form) });
    const page = await reply.text(); // in which the server has escaped every name
    if (reply.ok && sent === text.value) outline.innerHTML = page;
    number();
  }
  text.addEventListener("input", () => {
    saved.textContent = text.value === text.defaultValue ? "Saved" : "Not saved yet";
    number();
    clearTimeout(timer);
    timer = setTimeout(check, 400);
  });
  text.addEventListener("scroll", () => (gutter.scrollTop = text.scrollTop));
  outline.addEventListener("click", ({ target }) => {
    if (!target.dataset.line) return;
    const lines = text.value.split("\n").slice(0, target.dataset.line);
    const end = lines.join("\n").length;
    text.focus();
    text.setSelectionRange(end - lines.at(-1).length, end);
    text.scrollTo(0, (lines.length - 5) * gutter.firstChild.offsetHeight);
  });
  form.addEventListener("submit", () => (isSaving = true));
  addEventListener("beforeunload", (event) => {
    if (!isSaving && text.value !== text.defaultValue) event.preventDefault();
  });
  number();
});

each("[data-copy]", (button) => button.addEventListener("click", async () => {
  await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).textContent);
  button.textContent = "Copied";
}));

// A menu closes on Escape, and on a click elsewhere.
addEventListener("click", ({ target }) => each(".menu[open]", (menu) => (menu.open = menu.contains(target))));
addEventListener("keydown", ({ key }) => key === "Escape" && each(".menu[open]", (menu) => {
  menu.open = false;
  menu.firstElementChild.focus();
}));
each("nav [aria-current]", (link) => (link.parentElement.scrollLeft = link.offsetLeft - 80));
