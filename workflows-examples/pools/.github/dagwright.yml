pools:
  partner_api: { slots: 2, description: The partner allows two connections at once }
