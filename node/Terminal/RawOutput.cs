namespace ClusterDb.Node.Terminal;

/// <summary>
/// Standard output for the bytes of a file. They pass unchanged unless they go to a terminal, which users' text must not command.
/// </summary>
internal sealed class RawOutput : MemoryStream
{
    private readonly Stream _stream = Console.OpenStandardOutput();

    /// <exception cref="OutputClosedException">Nobody reads any longer.</exception>
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (!Console.IsOutputRedirected)
        {
            var lines = System.Text.Encoding.UTF8.GetString(buffer.Span).Split('\n');
            buffer = System.Text.Encoding.UTF8.GetBytes(
                string.Join('\n', lines.Select(line => string.Join('\t', line.Split('\t').Select(Printable.Escape)))));
        }

        // A write to a full pipe does not end when its token is cancelled.
        await _stream.WriteAsync(buffer, cancellationToken).AsTask().WaitAsync(cancellationToken);
        if (Output.ReaderHasLeft())
        {
            throw new OutputClosedException();
        }
    }
}
