using System.Buffers;
using System.IO.Pipelines;
using System.Text;

namespace ClusterDb.Node.Commands;

/// <summary>
/// Reads the JSON for transactions from a stream, as UTF-8, and refuses text that is too long for one before it has all come.
/// A byte-order mark selects another encoding.
/// </summary>
internal sealed class JsonTextReader(Stream input, DataLimits limits)
{
    // Rows usually take more as JSON than as they are stored, so text that is somewhat longer than a transaction may still fit.
    private const int TextPerByte = 2;
    private const int UsualBytes = 1 << 20;

    // UTF-32 goes first, because one of its marks begins with one of UTF-16's.
    private static readonly Encoding[] Marked =
        [Encoding.UTF32, new UTF32Encoding(true, true), Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF8];

    private readonly long _maxBytes = (long)TextPerByte * limits.MaxTransactionBytes;
    private PipeReader? _pipe;
    private byte[] _text = new byte[UsualBytes];
    private bool _endedWithReturn;

    /// <summary>The next line, without its end; null after the last. It lasts until the next call.</summary>
    public Task<ArraySegment<byte>?> ReadLineAsync() => ReadAsync(isLine: true);

    public async Task<ArraySegment<byte>> ReadToEndAsync() => await ReadAsync(isLine: false) ?? ArraySegment<byte>.Empty;

    private static PipeReader PipeOf(Stream stream) => PipeReader.Create(stream, new(bufferSize: 64 << 10));

    private async Task<PipeReader> OpenAsync()
    {
        var pipe = PipeOf(input);

        // No row is shorter than the longest mark, so this keeps none waiting.
        var head = (await pipe.ReadAtLeastAsync(4)).Buffer;
        var first = head.Slice(0, Math.Min(head.Length, 4)).ToArray();
        var encoding = Array.Find(Marked, encoding => first.AsSpan().StartsWith(encoding.Preamble));
        pipe.AdvanceTo(head.GetPosition(encoding?.Preamble.Length ?? 0));
        return encoding is null or UTF8Encoding
            ? pipe
            : PipeOf(Encoding.CreateTranscodingStream(pipe.AsStream(), encoding, Encoding.UTF8));
    }

    private async Task<ArraySegment<byte>?> ReadAsync(bool isLine)
    {
        _pipe ??= await OpenAsync();
        for (var length = 0; ;)
        {
            var read = await _pipe.ReadAsync();
            if (read.Buffer.IsEmpty && read.IsCompleted)
            {
                _pipe.AdvanceTo(read.Buffer.End);
                return length == 0 ? default(ArraySegment<byte>?) : new(_text, 0, length);
            }

            var isWhole = Take(read.Buffer, isLine, ref length, out var consumed);
            _pipe.AdvanceTo(consumed);
            if (isWhole)
            {
                return new(_text, 0, length);
            }
        }
    }

    /// <summary>Returns whether it met the end of the line.</summary>
    private bool Take(ReadOnlySequence<byte> buffer, bool isLine, ref int length, out SequencePosition consumed)
    {
        var reader = new SequenceReader<byte>(buffer);
        _ = _endedWithReturn && reader.IsNext((byte)'\n', advancePast: true);
        var bytes = reader.UnreadSpan;
        var end = isLine ? bytes.IndexOfAny("\r\n"u8) : -1;
        _endedWithReturn = end >= 0 && bytes[end] == '\r';
        reader.Advance(end < 0 ? bytes.Length : end + 1);
        consumed = reader.Position;
        bytes = end < 0 ? bytes : bytes[..end];
        if ((long)length + bytes.Length > _maxBytes)
        {
            throw new ClusterDbException(
                ErrorCode.TransactionTooLarge,
                $"Text of over {_maxBytes} bytes is too much for one transaction, whose limit is {limits.MaxTransactionBytes} "
                + "bytes (MaxTransactionBytes).");
        }

        if (length + bytes.Length > _text.Length)
        {
            // Pages that are never written take no memory, whereas growing by steps would leave every step behind.
            var all = GC.AllocateUninitializedArray<byte>((int)_maxBytes);
            _text.AsSpan(0, length).CopyTo(all);
            _text = all;
        }

        bytes.CopyTo(_text.AsSpan(length));
        length += bytes.Length;
        return end >= 0;
    }
}
