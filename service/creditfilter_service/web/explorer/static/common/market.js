// The files of rates and of the credit index. They are the market's, so they outlast a firm.

import { OptionalFile } from "./optional_file.js";

export const marketFiles = {
  rates: new OptionalFile("rates-file"),
  index: new OptionalFile("index-file"),
};
