using System.Buffers;
using System.Text;

namespace ClusterDb.Exchange.Dumps;

/// <summary>The lines of a dump, none longer than a row can make it.</summary>
internal sealed class DumpLines(TextReader text) : IDisposable
{
    // A byte takes three characters at most.
    private const int MaxChars = 3 * DataLimits.RowBytesCeiling;

    private readonly char[] _block = new char[16 * 1024];
    private readonly ArrayBufferWriter<char> _line = new();
    private readonly ByteWriter _bytes = new();
    private Memory<char> _unread;
    private bool _afterReturn;

    /// <summary>The number of the line in hand, from 1.</summary>
    public long Number { get; private set; }

    public ReadOnlySpan<char> Line => _line.WrittenSpan;

    /// <summary>Whether the line has a line end. Only the last can lack one.</summary>
    public bool IsEnded { get; private set; }

    public bool Next()
    {
        _line.ResetWrittenCount();
        (Number, IsEnded) = (Number + 1, false);
        while (!IsEnded && Fill())
        {
            _unread = _afterReturn && _unread.Span[0] == '\n' ? _unread[1..] : _unread;
            var end = _unread.Span.IndexOfAny('\r', '\n');
            IsEnded = end >= 0;
            _afterReturn = IsEnded && _unread.Span[end] == '\r';
            _line.Write(IsEnded ? _unread.Span[..end] : _unread.Span);
            _unread = IsEnded ? _unread[(end + 1)..] : default;
            if (_line.WrittenCount > MaxChars)
            {
                throw ImportErrors.At(ErrorCode.RowTooLarge, Number, "The line is longer than any row can be.");
            }
        }

        return IsEnded || _line.WrittenCount > 0;
    }

    /// <summary>The bytes that the line spells, which last until the next call.</summary>
    public ReadOnlySpan<byte> Decode(bool isHex)
    {
        _bytes.Clear();
        if (isHex)
        {
            AppendHex(Line.Trim(), "is not pairs of hex digits");
            return _bytes.Span;
        }

        if (Line.ContainsAnyExceptInRange(' ', '~'))
        {
            throw Damaged(
                Line[Line.IndexOfAnyExceptInRange(' ', '~')..], "begins with a character that wt dump would have escaped");
        }

        for (var rest = Line; !rest.IsEmpty;)
        {
            var plain = rest is ['\\', '\\', ..] ? 1 : rest.IndexOf('\\') is >= 0 and var at ? at : rest.Length;
            if (plain > 0)
            {
                Encoding.ASCII.GetBytes(rest[..plain], _bytes.Append(plain));
                rest = rest[(rest[0] == '\\' ? 2 : plain)..];
            }
            else
            {
                AppendHex(
                    rest.Length >= 3 ? rest[1..3] : throw Damaged(rest, "is half an escape"), "is no escape after a backslash");
                rest = rest[3..];
            }
        }

        return _bytes.Span;
    }

    public void Dispose() => text.Dispose();

    private bool Fill() => !(_unread = _unread.IsEmpty ? _block.AsMemory(0, text.Read(_block)) : _unread).IsEmpty;

    private void AppendHex(ReadOnlySpan<char> digits, string fault)
    {
        if (digits.Length % 2 != 0
            || Convert.FromHexString(digits, _bytes.Append(digits.Length / 2), out _, out _) != OperationStatus.Done)
        {
            throw Damaged(digits, fault);
        }
    }

    private ClusterDbException Damaged(ReadOnlySpan<char> part, string fault) =>
        ImportErrors.Malformed(Number, $"{ImportErrors.Quote(part)} {fault}, so the file is cut off or damaged.");
}
