description: Build the site, ask a person, then publish it.
params:
  version: { type: string, pattern: '^\d+\.\d+\.\d+$' }

tasks:
  build:
    call: site.ts#build
    args: { version: '{{ params.version }}' }
  review:
    needs: build
    approval:
      subject: Publish version {{ params.version }}?
      body: The build has {{ ti.xcom_pull(task_ids='build') | length }} pages.
  publish:
    needs: review
    call: site.ts#publish
    args: { pages: +build }
    outlets: ['https://example.com/site']
