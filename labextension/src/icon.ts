import { LabIcon } from "@jupyterlab/ui-components";

export const tagIcon = new LabIcon({
  name: "dp-notebook:tag",
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24">
    <path class="jp-icon3 jp-icon-selectable" fill="#616161" fill-rule="evenodd"
      d="M3 3h9l10 10-9 9L3 12zm4.5 2.8a1.7 1.7 0 1 0 0 3.4 1.7 1.7 0 0 0 0-3.4z
         M8.6 13.4l3.2 3.2 5.2-5.2-1.3-1.3-3.9 3.9-1.9-1.9z"/>
  </svg>`,
});
