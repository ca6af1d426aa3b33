format: jb-book
root: book/welcome
parts:
  - caption: Foundations
    chapters:
      - file: chapters/01-intensity-links
      - file: chapters/02-optical-ofdm
  - caption: Light indoors
    chapters:
      - file: chapters/03-indoor-channel
      - file: chapters/04-optical-mimo
      - file: chapters/05-glim-ofdm
      - file: chapters/06-e-glim-ofdm
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/references
