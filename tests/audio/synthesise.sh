#!/bin/sh
# Makes the tests' recordings, in voices that training does not use. Needs flite, espeak-ng and sox.
# Silence is trimmed from both ends, so each file lasts exactly as long as its speech.
set -eu
cd "$(dirname "$0")"
save() {
    sox -V1 -D -t wav - -r 8000 -b 16 "$(echo "$1" | tr ' ' -).flac" gain -6 \
        silence 1 0.005 0.3% reverse silence 1 0.005 0.3% reverse
}
for text in zero one two three four five six seven eight nine "two zero four one" \
    "nine five three six" "zero zero seven eight" "four one two" "what a lovely morning" \
    "call priyanka" "call brackenridge"; do
    flite -voice rms -t "$text" -o /dev/stdout | save "$text"
done
espeak-ng -v es+m3 -s 140 --stdout "cinco cero dos ocho" | save "cinco cero dos ocho"
espeak-ng -v es+f2 -s 140 --stdout "zapatilla" | save zapatilla-castilian
espeak-ng -v es-419+f2 -s 140 --stdout "zapatilla" | save zapatilla-american
for text in yes no cancel "call robert miller please" "call anna" "lopez" "call peter wright" \
    "extension twelve ninety" "extension two oh four" "extension six six six" "operator call bob" \
    "this is robert miller" "do not call robert miller" "would you mind finding robert miller for me" \
    "fifty minutes" "fifteen minutes" "set a timer for sixty minutes" "robert"; do
    flite -voice rms -t "$text" -o /dev/stdout | save "$text"
done
espeak-ng -v es+m3 -s 150 --stdout "póngame con Ana García, por favor" | save "con ana garcia"
espeak-ng -v es+m3 -s 150 --stdout "quiero hablar con el doce noventa" | save "doce noventa"
espeak-ng -v es-419+f2 -s 150 --stdout "buenos días, me comunica con Ana García" | save "me comunica"
espeak-ng -v es+m3 -s 150 --stdout "soy Ana García" | save "soy ana garcia"
espeak-ng -v es+m3 -s 150 --stdout "trescientos cuarenta y ocho" | save 348
espeak-ng -v es+m3 -s 150 --stdout "uno dos tres cuatro cinco seis siete ocho zeta" | save nif
for text in "four two one seven point five" operator "call anna garcia" "in accounting"; do
    flite -voice rms -t "$text" -o /dev/stdout | save "$text"
done
flite -voice rms -t "M, I, L, L, E, R" -o /dev/stdout | save "m i l l e r"
espeak-ng -v es+m3 -s 150 --stdout "no, con Robert Miller" | save "no con robert miller"
for text in "i think my book is overdue by a week" "help there is an emergency here" \
    "leave a message for robert miller" "yes that is who i am looking for"; do
    flite -voice rms -t "$text" -o /dev/stdout | save "$text"
done
espeak-ng -v es+m3 -s 150 --stdout "tengo una pregunta sobre la factura de mayo" | save factura
espeak-ng -v es+m3 -s 150 --stdout "para español" | save "para espanol"
espeak-ng -v es+m3 -s 150 --stdout "sí, eso es" | save "si eso es"
espeak-ng -v es+m3 -s 150 --stdout "tengo una duda sobre mi factura" | save "mi factura"
espeak-ng -v es+m3 -s 150 --stdout "es una emergencia" | save "es una emergencia"
flite -voice rms -t "English please" -o /dev/stdout | save "english please"
flite -voice rms -t "Jane Smith" -o /dev/stdout | save "jane smith"
espeak-ng -v es+m3 -s 150 --stdout "Juana Gómez" | save "juana gomez"
