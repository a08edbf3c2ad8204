assets:
  s3://inbox/invoices:
    watch: invoice-uploaded # a repository_dispatch type that another system sends
