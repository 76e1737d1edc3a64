// The figures of a study, as the study laid them out, in the look of the other pages.
"use strict";

inTurn(
  Object.entries(DATA).map(([id, { data, layout }]) => () => {
    const { width, margin, ...own } = layout;
    const t = layout.title?.text ? 60 : 36;
    // Subplots' titles are annotations, which plotly sets larger than the page's own headings.
    for (const { font } of layout.annotations ?? []) if (font?.size) font.size = 13;
    return draw(byId(id), data, {
      height: 420,
      legend: {},
      ...own,
      margin: { l: 60, r: 16, t, b: 48, ...margin },
    });
  }),
);
