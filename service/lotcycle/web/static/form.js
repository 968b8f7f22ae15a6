// The service's description of every field, which the page builds its columns and settings from.

export const form = {};

export const settingNamed = (name) => form.settings.find((field) => field.name === name);
export const columnNamed = (name) => form.columns.find((field) => field.name === name);
export const settingPointer = (field) => `/${field.path.join("/")}`;
