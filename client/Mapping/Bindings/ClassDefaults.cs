using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>
/// What a member reads as in a row from before the class had it: the value that a new instance has, or else, if the member is
/// required, its type's zero. A value that differs from one instance to the next, such as the time, is no default.
/// Nor is one that the constructor works out from its arguments.
/// </summary>
internal sealed class ClassDefaults
{
    private static readonly TimeSpan ClockStep = TimeSpan.FromMilliseconds(2);

    private readonly Dictionary<ClassShape, Samples> _samples = [];

    /// <summary>The column that a binding was made for, with a default for each member of the objects in it.</summary>
    public Column Within(FieldBinding field)
    {
        var column = field.Slot.Column;
        return column.Type == ColumnType.Parent ? column : Unconverted(field.Value) switch
        {
            ObjectBinding { Class: var own } => column with
            {
                Members = [.. own.Fields.Select(each => With(own.Shape, own.Shape.Members[each.Member], each.Field!))],
            },
            OneOfBinding oneOf => column with { Members = [.. oneOf.Cases.Select(each => Within(each.Field))] },
            CollectionBinding collection => column with { Members = [.. collection.Parts.Select(Within)] },
            _ => column,
        };
    }

    public Column With(ClassShape owner, StoredMember member, FieldBinding field) =>
        Within(field) with { StoredDefault = Of(owner, member, field) };

    /// <summary>The default as a field's value, or null if there is none.</summary>
    public byte[]? Of(ClassShape owner, StoredMember member, FieldBinding field)
    {
        if (field.Slot.Column.IsSequence)
        {
            return null;
        }

        var (first, second, other, hasEmptyArguments) = SamplesOf(owner);
        var initial = ValueIn(first);
        var isSteady = initial is not null && initial.AsSpan().SequenceEqual(ValueIn(second))
            && !Contents.Of(member.Get(first!)).Exists(IsToday);
        var isArgument = owner.Factory.IsArgument(member);
        var followsArguments = isSteady && other is not null && !(isArgument && hasEmptyArguments)
            && !initial.AsSpan().SequenceEqual(ValueIn(other));
        if (isSteady && !followsArguments)
        {
            return initial;
        }

        // For "int Area { get; } = Width * Height", zero would be wrong in old rows, and nothing could correct it.
        var isFixed = followsArguments && !isArgument && member.Setter is null;
        return (field.Slot.Column.IsNullable ? member.Use.IsNullable : isFixed) ? null : Zero(field);

        byte[]? ValueIn(object? sample) => Encode(field, () => sample is null ? null : member.Get(sample));
    }

    private static Binding Unconverted(Binding binding) =>
        binding is ConvertedBinding converted ? Unconverted(converted.Stored) : binding;

    // Two instances agree on DateTime.Today, and on the time in whole seconds.
    private static bool IsToday(object? value) => value switch
    {
        DateTime time => Math.Abs((time - DateTime.UtcNow).TotalDays) < 2,
        DateTimeOffset time => IsToday(time.UtcDateTime),
        DateOnly date => IsToday(date.ToDateTime(default)),
        long seconds => Math.Abs((double)seconds - DateTimeOffset.UtcNow.ToUnixTimeSeconds()) < 60,
        _ => false,
    };

    private static byte[]? Encode(FieldBinding field, Func<object?> get)
    {
        try
        {
            if (get() is not { } value)
            {
                return null;
            }

            var stored = new ByteWriter();
            field.Value.Write(stored, value, depth: 0);
            return stored.Length <= ColumnRules.MaxDefaultBytes ? stored.ToArray() : null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A new instance need not be valid: its getters and converters may throw, and its required members be null.
            return null;
        }
    }

    private byte[]? Zero(FieldBinding field)
    {
        var stored = new ByteWriter();
        switch (field.Slot.Column.Type == ColumnType.Parent ? null : Unconverted(field.Value))
        {
            case CollectionBinding:
                return [0];
            case ScalarBinding scalar:
                return Encode(field, () => scalar.FromStored(ZeroOf(scalar)));
            case ObjectBinding { Class: var own }:
                var start = stored.BeginSized();
                foreach (var each in own.Fields)
                {
                    if (Of(own.Shape, own.Shape.Members[each.Member], each.Field!) is { } value)
                    {
                        stored.WriteNumber(each.Field!.Tag);
                        stored.WriteRaw(value);
                    }
                    else if (!each.Slot.Column.IsNullable)
                    {
                        return null;
                    }
                }

                stored.EndSized(start);
                return stored.Length <= ColumnRules.MaxDefaultBytes ? stored.ToArray() : null;
            default:
                return null;
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "A codec makes values of its type, so that is kept.")]
    private static object ZeroOf(ScalarBinding scalar) => scalar.Slot.Codec.Type switch
    {
        ColumnType.String => "",
        ColumnType.Bytes => Array.Empty<byte>(),
        ColumnType.Json => JsonElement.Parse(
            scalar.Shape.Type == typeof(JsonArray) ? "[]" : scalar.Shape.Type.IsAssignableTo(typeof(JsonNode)) ? "{}" : "null"),
        _ => RuntimeHelpers.GetUninitializedObject(scalar.Slot.Codec.ClrType),
    };

    private Samples SamplesOf(ClassShape shape)
    {
        if (!_samples.TryGetValue(shape, out var samples))
        {
            var (factory, seed) = (shape.Factory, shape.Factory.FirstAcceptedSeed());
            var first = factory.CreateSample(seed, out _);
            Thread.Sleep(ClockStep);
            var other = factory.CreateSample(seed + 1, out var isComplete);

            // If only made-up arguments are accepted, a sample that differs in them is needed even if it is incomplete.
            var isUsable = factory.Arguments is not [] && (isComplete || seed > 0);
            _samples[shape] = samples = new(first, factory.CreateSample(seed, out _), isUsable ? other : null, seed == 0);
        }

        return samples;
    }

    /// <summary>Two instances made from the same arguments, and one made from others if the constructor takes any.</summary>
    private sealed record Samples(object? First, object? Second, object? Other, bool HasEmptyArguments);
}
