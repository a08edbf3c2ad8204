description: Runs whenever the site is published.
schedule: ['https://example.com/site']

tasks:
  post:
    run: echo "The site has been updated."
