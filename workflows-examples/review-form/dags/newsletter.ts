interface FormAnswer {
  params_input: { headline: string; audience: string };
}

/** `edit` is null when the form was skipped. */
export function send({ draft, edit }: { draft: string; edit: FormAnswer | null }): string {
  const { headline, audience } = edit?.params_input ?? { headline: draft, audience: 'everyone' };
  return `Sent "${headline}" to ${audience}`;
}
