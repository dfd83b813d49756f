namespace ClusterDb.Model.Text;

/// <summary>
/// Goes through the words of folded text. A word is a run of letters, digits and their marks; all else, apostrophes included,
/// separates words. In scripts without spaces each character begins a word of itself and the next, so that 東京都 gives 東京,
/// 京都 and 都.
/// </summary>
internal ref struct WordReader(ReadOnlySpan<byte> folded)
{
    /// <summary>Only this many bytes of a word count, so that every word fits in an index.</summary>
    public const int MaxWordBytes = 128;

    private ReadOnlySpan<byte> _rest = folded;
    private bool _isPair;

    public ReadOnlySpan<byte> Word { get; private set; }

    /// <summary>Whether the word is the last character of a run without spaces.</summary>
    public bool EndsRun { get; private set; }

    /// <summary>Whether the word before already holds this one's first character.</summary>
    public bool Overlaps { get; private set; }

    public bool Next()
    {
        while (!_rest.IsEmpty && !UnicodeTables.Alphanumeric.Contains(Utf8Text.First(_rest, out var size)))
        {
            _rest = _rest[size..];
        }

        var unspaced = UnspacedCharacter(_rest);
        var used = unspaced > 0 ? unspaced : SpacedWord(_rest);
        var next = unspaced > 0 ? UnspacedCharacter(_rest[used..]) : 0;
        (Overlaps, _isPair, EndsRun) = (_isPair, next > 0, unspaced > 0 && next == 0);
        var length = Math.Min(used + next, MaxWordBytes);
        while (length < _rest.Length && Utf8Text.IsContinuation(_rest[length]))
        {
            length--;
        }

        Word = _rest[..length];
        _rest = _rest[used..];
        return used > 0;
    }

    private static int SpacedWord(ReadOnlySpan<byte> text)
    {
        var at = 0;
        while (at < text.Length && Utf8Text.First(text[at..], out var size) is var code
            && (UnicodeTables.Alphanumeric.Contains(code)
                ? !UnicodeTables.Unspaced.Contains(code)
                : UnicodeTables.Marks.Contains(code)))
        {
            at += size;
        }

        return at;
    }

    /// <summary>The length of the first character with its marks, or 0 unless it is of a script without spaces.</summary>
    private static int UnspacedCharacter(ReadOnlySpan<byte> text)
    {
        var at = 0;
        while (at < text.Length
            && (at == 0 ? UnicodeTables.Unspaced : UnicodeTables.Marks).Contains(Utf8Text.First(text[at..], out var size)))
        {
            at += size;
        }

        return at;
    }
}
