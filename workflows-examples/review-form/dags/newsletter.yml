description: An editor sends the draft, asks for changes through a form, or drops it.

tasks:
  draft:
    run: echo "Twelve fixes and a faster start"

  review:
    needs: draft
    branch: true
    choice:
      subject: Send this week's newsletter?
      body: "The headline is: {{ ti.xcom_pull(task_ids='draft') }}"
      options: [Send, Edit first, Drop]
      options_mapping: { Send: as_drafted, Edit first: edit, Drop: dropped }
      response_timeout: 2 days
      defaults: Drop

  as_drafted: { needs: review }
  dropped: { needs: review }
  edit:
    needs: review
    form:
      subject: Edit the newsletter
      params:
        headline: { type: string, minLength: 5, maxLength: 60 }
        audience: { type: string, enum: [everyone, customers], default: everyone }

  send:
    needs: [as_drafted, edit]
    trigger_rule: none_failed_min_one_success
    call: newsletter.ts#send
    # Not `+draft`: that adds a dependency, whose success would satisfy the trigger rule even after Drop.
    args:
      draft: "{{ ti.xcom_pull(task_ids='draft') }}"
      edit: "{{ ti.xcom_pull(task_ids='edit') }}"
