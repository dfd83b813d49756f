using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>
/// What a member reads as in a row from before the class had it: the value that a new instance has, or else, if the member is
/// required, its type's zero. A value that differs from one instance to the next, such as the time, is no default.
/// </summary>
internal sealed class ClassDefaults
{
    private static readonly TimeSpan ClockStep = TimeSpan.FromMilliseconds(2);

    private readonly Dictionary<ClassShape, (object? First, object? Second)> _samples = [];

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

        var (first, second) = SamplesOf(owner);
        var initial = Encode(field, () => first is null ? null : member.Get(first));
        var isSteady = initial is not null && initial.AsSpan().SequenceEqual(Encode(field, () => member.Get(second!)))
            && !Contents.Of(member.Get(first!)).Exists(IsToday);
        return isSteady ? initial : member.Use.IsNullable && field.Slot.Column.IsNullable ? null : Zero(field);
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

    private (object? First, object? Second) SamplesOf(ClassShape shape)
    {
        if (!_samples.TryGetValue(shape, out var samples))
        {
            var first = shape.Factory.CreateSample();
            Thread.Sleep(ClockStep);
            _samples[shape] = samples = (first, shape.Factory.CreateSample());
        }

        return samples;
    }
}
