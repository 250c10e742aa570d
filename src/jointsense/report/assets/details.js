"use strict";
// The words and numbers beside a trial's traces. Text is only ever added as text nodes.

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function listOf(texts) {
  return element("ul", "", ...texts.map((text) => element("li", "", text)));
}

function tableOf(headings, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("table", "numbers", row("th", headings), ...rows.map((cells) => row("td", cells)));
}

function agreementTable(method, angles) {
  const rows = angles
    .filter((angle) => Object.hasOwn(method.agreement, angle.name))
    .map((angle) => {
      const [rms, zeroMean, r, slope] = method.agreement[angle.name];
      return [angle.without_side, fixed(rms, 1), fixed(zeroMean, 1), fixed(r, 2), fixed(slope, 2)];
    });
  return rows.length ? tableOf(["Whole trial, °", "RMS", "Zero-mean", "r", "Drift/min"], rows) : "";
}

function qualityTable(method, angles) {
  const shown = angles.filter((angle) => Object.hasOwn(method.quality, angle.name));
  const reasons = new Set();
  const rows = shown.map((angle) => {
    const flags = method.quality[angle.name];
    for (const [, , flag, , reason] of flags) if (flag !== "good" && reason) reasons.add(reason);
    const count = (wanted) => String(flags.filter(([, , flag]) => flag === wanted).length);
    return [angle.without_side, count("good"), count("doubtful"), count("bad")];
  });
  if (!rows.length) return [];
  return [tableOf(["Minutes rated", "good", "doubtful", "bad"], rows), listOf([...reasons].slice(0, 6))];
}

function showDetails(container, method, angles) {
  container.replaceChildren(element("span", `chip ${method.rating}`, method.rating), listOf(method.reasons));
  if (!method.facts) return;
  const facts = method.facts.flatMap(([term, text]) => [element("dt", "", term), element("dd", "", text)]);
  container.append(element("dl", "", ...facts), agreementTable(method, angles));
  container.append(...qualityTable(method, angles));
  const warnings = method.warnings.filter((text) => !method.reasons.includes(text));
  if (warnings.length) container.append(element("h3", "", "Warnings"), listOf(warnings));
}
