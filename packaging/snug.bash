# shellcheck shell=bash
# Completion for snug. Commands and flags come from its own help. Anything else is a file name.
_snug() {
    local snug=$1 word=$2 previous=$3 choices
    if ((COMP_CWORD == 1)); then
        choices="$("$snug" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p') --help --version"
    elif [[ $previous == --engine ]]; then
        choices="auto packed fast sorted kick backyard backyard-indexed perfect trie trie-amplified
                 trie-budget trie-succinct trie-succinct-amplified tight"
    elif [[ $previous == --keys ]]; then
        choices="int signed hex ip uuid kmer text"
    elif [[ $word == -* ]]; then
        choices="$("$snug" "${COMP_WORDS[1]}" --help 2>/dev/null |
            sed -n 's/^ \+\(-[a-z-]\+\)\(, \(--[a-z-]\+\)\)\?.*/\1 \3/p') --help"
    fi
    mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}
complete -o default -F _snug snug
