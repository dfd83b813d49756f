using System.Reflection;
using ClusterDb.Cluster.Collective;
using ClusterDb.Codec;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Cluster.Tests;

public sealed class MessageFormatTests
{
    /// <summary>A new sample adds a line to the file. Never change a line: other releases read those bytes.</summary>
    [Fact]
    public void Every_sample_has_its_pinned_bytes_and_reads_back()
    {
        var pinned = File.ReadAllLines(Path.Combine(Repository.Root, "tests", "Cluster", "Compatibility", "full-messages.txt"));
        var lines = FullMessages.All().Select(string (message) => Line((dynamic)message, (dynamic)FormatOf(message.GetType())));

        Assert.False(lines.Except(pinned).Any(), $"These are not pinned:\n{string.Join('\n', lines.Except(pinned))}");
        Assert.Equal(pinned.Order(), lines.Order());
    }

    [Fact]
    public void Every_type_with_a_format_has_a_sample()
    {
        var sampled = FullMessages.All().Select(message => message.GetType().Name);
        var declared =
            from anchor in new[] { typeof(Outcome), typeof(CatalogEntry), typeof(Greeting), typeof(BarrierNote) }
            from type in anchor.Assembly.GetTypes()
            where !type.IsInterface && FormatProperty(type)?.PropertyType.Name == typeof(Format<>).Name
            select type.Name;

        Assert.Equal(declared.Order(), sampled.Distinct().Order());
    }

    /// <summary>A refusal's text is replicated, so a body with two faults must always be refused for the same one.</summary>
    [Theory]
    [InlineData("93a0", "The message is badly encoded.")]
    [InlineData("91c0", "A message lacks fields.")]
    [InlineData("94c0c0c0c0", "A string is missing.")]
    [InlineData("94a1ffc0c0c0", "A string is not valid UTF-8.")]
    [InlineData("94a174939090c0c290", "The command has a field that its version does not have.")]
    public void A_bad_command_is_refused_for_its_first_fault(string body, string text) => Assert.Equal(
        text,
        Assert.Throws<MalformedDataException>(() => Wire.DecodeExactly<CreateTableCommand>(Convert.FromHexString(body))).Message);

    [Fact]
    public void A_list_of_fields_that_varies_without_HasMore_cannot_be_written()
    {
        var format = new Format<int>(FieldLayout.Array, (ref codec, value) => value > 0 ? codec.Int32(value) : 0);

        Assert.Throws<InvalidOperationException>(() => format.Encode(1));
    }

    [Fact]
    public void A_submitted_command_is_not_copied()
    {
        var bytes = Wire.Encode(new SubmitRequest(new byte[100]));

        Assert.True(Wire.Decode<SubmitRequest>(bytes).Command.Span.Overlaps(bytes.Span));
    }

    private static PropertyInfo? FormatProperty(Type type) =>
        type.GetProperty("Format", BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic);

    private static object FormatOf(Type type) => FormatProperty(type)!.GetValue(null)!;

    private static string Line<T>(T message, Format<T> format)
    {
        var bytes = format.Encode(message);
        Assert.Equal(bytes, format.Encode(format.Decode(bytes)));
        return $"{typeof(T).Name}: {Convert.ToHexStringLower(bytes)}";
    }
}
