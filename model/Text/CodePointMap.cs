using System.Text;

namespace ClusterDb.Model.Text;

/// <summary>Replaces each code point of UTF-8 text by none, one or several. ASCII at most changes its case.</summary>
internal sealed class CodePointMap
{
    private const int PageBits = 8;
    private const int PageSize = 1 << PageBits;

    private readonly byte[]?[]?[] _pages = new byte[0x110000 / PageSize][][];
    private readonly bool _raisesAscii;
    private readonly bool _lowersAscii;

    /// <param name="runs">As the head of <c>UnicodeTables.txt</c> describes them.</param>
    public CodePointMap(List<int[]> runs)
    {
        foreach (var run in runs)
        {
            for (var distance = 0; distance < run[1] * run[2]; distance += run[2])
            {
                var (code, target) = (run[0] + distance, new ByteWriter(4));
                for (var i = 3; i < run.Length; i++)
                {
                    var rune = new Rune(run[i] + (i == run.Length - 1 ? distance : 0));
                    rune.EncodeToUtf8(target.Append(rune.Utf8SequenceLength));
                }

                (_pages[code >> PageBits] ??= new byte[PageSize][])[code % PageSize] = target.ToArray();
            }
        }

        (_raisesAscii, _lowersAscii) = (Find('a') is not null, Find('A') is not null);
    }

    /// <summary>How many bytes the text becomes.</summary>
    public long Measure(ReadOnlySpan<byte> text)
    {
        var length = (long)text.Length;
        for (int at; (at = text.IndexOfAnyExceptInRange((byte)0, (byte)0x7F)) >= 0;)
        {
            var code = Utf8Text.First(text[at..], out var size);
            length += (Find(code)?.Length ?? size) - size;
            text = text[(at + size)..];
        }

        return length;
    }

    /// <summary>Fills <paramref name="target"/>, which is as long as <see cref="Measure"/> says.</summary>
    public void Apply(ReadOnlySpan<byte> text, Span<byte> target)
    {
        if (Ascii.IsValid(text))
        {
            ApplyToAscii(text, target);
            return;
        }

        var (read, written) = (0, 0);
        while (read < text.Length)
        {
            var code = Utf8Text.First(text[read..], out var size);
            foreach (var unit in Find(code) ?? text.Slice(read, size))
            {
                target[written++] = unit;
            }

            read += size;
        }
    }

    /// <summary>Appends the mapped text, and spends its length.</summary>
    public void Append(ReadOnlySpan<byte> text, ByteWriter target, Workspace workspace)
    {
        var length = Measure(text);
        workspace.Spend(length);
        Apply(text, target.Append((int)length));
    }

    private byte[]? Find(int code) => _pages[code >> PageBits]?[code % PageSize];

    private void ApplyToAscii(ReadOnlySpan<byte> text, Span<byte> target)
    {
        if (_raisesAscii || _lowersAscii)
        {
            _ = _raisesAscii ? Ascii.ToUpper(text, target, out _) : Ascii.ToLower(text, target, out _);
        }
        else
        {
            text.CopyTo(target);
        }
    }
}
