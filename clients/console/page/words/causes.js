// The messages of the readers and the daemon. Each entry has the message as it comes, with {0}, {1}
// for what varies; then the Spanish; then other English, where the message speaks of a flag.
// The first that fits is used, and its varying parts are looked up in turn.

export const MESSAGES = [
  ["under line {0}: {1}", "bajo la línea {0}: {1}"],
  ["not registered: {0}", "sin registrar: {0}"],
  ["the attendant's voice fails: {0}", "la voz de la operadora falla: {0}"],

  // A list as a whole.
  [
    "{0} columns could be the extension, {1}; remove one, or choose with {2}",
    "la extensión podría estar en más de una columna: {1}. Elija cuál.",
    "the extension could be in more than one column: {1}. Choose which.",
  ],
  [
    "{0} columns could be the {1}, {2}; remove one, or choose with {3}",
    "hay columnas repetidas: {2}. Elija cuál usar.",
    "the {1} could be in more than one column: {2}. Choose which.",
  ],
  [
    "{0}; name the column with --column extension=NAME",
    "no se ha encontrado la columna de las extensiones. Elíjala.",
    "the column of extensions was not found. Choose it.",
  ],
  [
    "{0}; name the column with --column name=NAME",
    "no se ha encontrado la columna de los nombres. Elíjala.",
    "the column of names was not found. Choose it.",
  ],
  [
    "no header row with the columns 'name' and 'extension'",
    "no se han encontrado columnas de nombre y de extensión",
  ],
  ["there is no column {0}; the columns are {1}", "no existe la columna {0}; las que hay son {1}"],
  ["lists nobody", "la lista quedaría sin nadie", "that would leave nobody in the list"],
  [
    "{0} is not read; give the list as {1}",
    "no se lee este formato ({0}). Use CSV, xlsx, ods, vCard, LDIF, una agenda XML o voicemail.conf",
  ],
  [
    "a grammar, not a staff list; give it as --grammar",
    "es una gramática, no una lista de personal",
    "a grammar, not a staff list",
  ],
  ["not text but {0}; save it as CSV or plain text", "no es texto ({0}); guárdelo como CSV"],
  [
    "not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8",
    "no es texto en UTF-8, UTF-16 ni Windows-1252; guárdelo como UTF-8",
  ],
  [
    "this line is not UTF-8, as others are; save it as UTF-8",
    "esta línea no está en UTF-8, y otras sí; guárdelo como UTF-8",
  ],
  ["the workbook cannot be read: {0}", "no se puede leer el libro: {0}"],
  ["the spreadsheet cannot be read: {0}", "no se puede leer la hoja de cálculo: {0}"],
  ["it is damaged, or cut short", "está dañado o incompleto"],
  ["it has a password; save a copy without one", "tiene contraseña; guarde una copia sin ella"],
  [
    "the sheet {0} is not read; move its rows to {1}, or hide it",
    "no se lee la hoja {0}; pase sus filas a {1}, u ocúltela",
  ],
  ["larger than the limit of {0} bytes", "pasa del límite de {0} bytes"],
  ["unpacks past the limit of {0} bytes", "descomprimido pasa del límite de {0} bytes"],
  ["past the limit of {0} people in {1} rows", "pasa del límite de {0} personas en {1} filas"],
  ["past the limit of {0} people", "pasa del límite de {0} personas"],
  ["past the limit of {0} columns", "pasa del límite de {0} columnas"],
  ["past the limit of {0} cells", "pasa del límite de {0} celdas"],
  ["past the limit of {0} trials at once", "ya hay {0} pruebas en curso, que es el límite"],
  ["cannot write {0}: {1}", "no se puede escribir {0}: {1}"],
  ["cannot replace {0}: {1}", "no se puede sustituir {0}: {1}"],
  [
    "{0} is Asterisk's own file; change it there, and reload",
    "{0} es el archivo del propio Asterisk; cámbielo allí y recargue",
  ],
  ["there is no earlier list", "no hay una lista anterior"],
  [
    "{0} is damaged, so edits that were made on the console may be missing",
    "{0} está dañado, y pueden faltar cambios hechos en la consola",
  ],

  // One row.
  ["{0} has no extension", "{0} no tiene extensión"],
  ["the extension {0} has no name", "la extensión {0} no tiene nombre"],
  [
    "the extension {0} is not one number of 1 to {1} digits",
    "la extensión {0} no es un solo número de 1 a {1} cifras",
  ],
  ["a person needs a name", "hace falta un nombre"],
  ["{0} is already listed with that extension", "{0} ya está en la lista con esa extensión"],
  ["{0} is not a person or a place", "{0} no es una persona ni un lugar"],
  ["{0} has nothing to say in it", "{0} no tiene nada que se pueda pronunciar"],
  ["{0} is hidden or disabled: {1}", "{0} figura como oculto o de baja: {1}"],
  [
    "{0} is kept, although {1}; write 'inactive' to skip the row",
    "{0} se mantiene, aunque {1}; escriba «inactivo» para omitir la fila",
  ],
  ["the name is marked {0}", "el nombre lleva la marca {0}"],
  ["{0} is not ticked", "{0} no está marcado"],
  ["it is under {0}", "está bajo {0}"],
  ["the {0} {1} is hidden or disabled", "{1} ({0}) figura como oculto o de baja"],
  [
    "the {0} {1} is neither one number nor one listed person",
    "{1} ({0}) no es ni un número ni una sola persona de la lista",
  ],
  [
    "{0} would take the calls for extension {1}",
    "{0} se quedaría con las llamadas a la extensión {1}",
  ],
  [
    "cannot tell the surname in {0}; write 'Surname, First name'",
    "no se distingue el apellido en {0}; escriba «Apellidos, Nombre»",
  ],
  ["a cell is past the limit of {0} letters", "una celda pasa del límite de {0} letras"],
  [
    "more cells than columns; quote a text with {0}",
    "hay más celdas que columnas; ponga entre comillas el texto que lleve {0}",
  ],
  [
    "a quotation mark opens here and swallows rows",
    "aquí se abren unas comillas que se tragan varias filas",
  ],
  ["this card cannot be read: {0}", "no se puede leer esta tarjeta: {0}"],
  ["it has no END:VCARD", "le falta END:VCARD"],
  ["this record cannot be read: {0}", "no se puede leer este registro: {0}"],
  ["not a mailbox, which is NUMBER => PIN,NAME", "no es un buzón, que es NÚMERO => PIN,NOMBRE"],
  ["the mailbox {0} is in [{1}] too", "el buzón {0} está también en [{1}]"],
  [
    "an included file is not read; give that file, or paste its lines here",
    "no se leen los archivos incluidos; suba ese archivo, o pegue aquí sus líneas",
  ],

  // Corrections.
  ["no pronunciation for: {0}. {1}", "no se sabe pronunciar {0}. Escríbalo en letras latinas."],
  [
    "{0} cannot be said; write it in letters, as it sounds",
    "{0} no se puede pronunciar; escríbalo con letras, tal como suena",
  ],
  ["no speech was heard", "no se ha oído ninguna voz"],
  ["a word of a name is limited to {0} sounds", "una palabra puede tener hasta {0} sonidos"],
  ["no name in the list has the word {0}", "ningún nombre de la lista tiene la palabra {0}"],
  ["there is no suggestion for {0} any longer", "ya no hay ninguna sugerencia para {0}"],
  [
    "the list has changed, and now it would harm {0}",
    "la lista ha cambiado, y ahora perjudicaría a {0}",
  ],
  ["somebody else has changed that meanwhile", "otra persona lo ha cambiado mientras tanto"],

  // The office file.
  ["not TOML: {0}", "no es TOML válido: {0}"],
  ["this route has no name", "esta ruta no tiene nombre"],
  ["this route has no extension", "esta ruta no tiene extensión"],
  [
    "this answer has nothing to say; give it say.en or the like",
    "esta respuesta no tiene nada que decir",
    "this answer has nothing to say",
  ],
  ["this answer has no phrases that ask for it", "esta respuesta no tiene frases que la pidan"],
  [
    "{0} needs a say.{1} beside it",
    "hay frases en un idioma ({1}) en el que no hay respuesta",
    "there are phrases in a language ({1}) in which there is no answer",
  ],
  [
    "{0} is {1}, which line {2} has taken",
    "la tecla {1} ya se usa, en la línea {2}",
    "the key {1} is already in use, in line {2}",
  ],
  ["{0} leads somewhere else in line {1}", "{0} ya lleva a otro sitio, en la línea {1}"],
  ["{0} must be 1 to 20 digits, as in {1}", "{0} debe tener de 1 a 20 cifras, como {1}"],
  ["{0} must be some words in quotes", "{0} debe tener alguna palabra"],
  ["{0} has no word in it", "{0} no tiene ninguna palabra"],
  ["{0} is past the limit of {1} letters", "{0} pasa del límite de {1} letras"],
  ["{0} should read like {1}", "{0} debe escribirse como {1}"],
  ["{0} has a time that is not on the clock", "{0} tiene una hora que no existe"],
  [
    "{0} opens for no time; a whole day is 00:00-24:00",
    "{0} no abre ni un minuto; un día entero es 00:00-24:00",
  ],
  [
    "{0} ends before it starts; use the 24-hour clock, as in 09:00-17:00",
    "{0} acaba antes de empezar; use las 24 horas, como en 09:00-17:00",
  ],
  ["{0} ends before it starts", "{0} acaba antes de empezar"],
  [
    "{0} is not a date; the month comes before the day",
    "{0} no es una fecha; el mes va antes que el día",
  ],
  [
    "{0} is {1}, and not a time zone such as {2}",
    "{1} no es una zona horaria, como sí lo es {2}",
    "{1} is not a time zone such as {2}",
  ],
  ["{0} is not a key here; {1}", "{0} no es una clave válida aquí: {1}"],
  ["did you mean {0}?", "¿quería decir {0}?"],
  [
    "has no route or answer, so it needs a staff list beside it",
    "sin lista de personal hace falta al menos una ruta o una respuesta",
    "without a staff list there must be at least one route or answer",
  ],

  // The SIP account.
  ["registered as {0} with {1}", "registrado como {0} en {1}"],
  ["registering with {0}", "registrándose en {0}"],
  [
    "registering again, since this machine's address has changed",
    "registrándose de nuevo, porque ha cambiado la dirección de esta máquina",
  ],
  ["{0} refused the user name or the password", "{0} ha rechazado el usuario o la contraseña"],
  [
    "{0} refused the user name, the password or this machine's address (403)",
    "{0} ha rechazado el usuario, la contraseña o la dirección de esta máquina (403)",
  ],
  ["{0} wants a password; {1}", "{0} pide una contraseña", "{0} wants a password"],
  ["{0} knows no user {1}", "{0} no conoce al usuario {1}"],
  ["the name {0} cannot be found", "no se encuentra el nombre {0}"],
  [
    "TLS with {0} failed; its certificate may be untrusted, or for another name",
    "ha fallado TLS con {0}; su certificado puede no ser de confianza, o ser de otro nombre",
  ],
  ["{0} refuses the connection", "{0} rechaza la conexión"],
  ["{0} does not answer", "{0} no responde"],
  ["{0} cannot be reached: {1}", "no se llega a {0}: {1}"],
  ["{0} answered {1}", "{0} ha respondido {1}"],
  [
    "the SIP account must be {0}",
    "el usuario o el servidor no son válidos",
    "the user or the server is not valid",
  ],
  [
    "the SIP library takes no double quote or backslash in it",
    "la contraseña no puede llevar comillas dobles ni barras invertidas",
    "the password cannot hold a double quote or a backslash",
  ],
];

// These are looked up only within one of the above.
export const PARTS = [
  ["{0} and {1}", "{0} y {1}"],
  ["column {0}", "la columna {0}"],
  ["{0} is '{1}'", "{0} es «{1}»"],
  ["secretary", "secretaría"],
  ["boss", "jefatura"],
  ["a PDF document", "un documento PDF"],
  ["a Word document (.docx)", "un documento de Word"],
  ["an Excel 97-2003 workbook (.xls)", "un libro de Excel 97-2003"],
  ["an HTML page", "una página HTML"],
  ["a zip archive", "un archivo zip"],
  ["a recording", "una grabación"],
];
