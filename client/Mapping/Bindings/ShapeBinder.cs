namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>Pairs shapes with the columns that store them, and refuses a member that has none or one of another type.</summary>
/// <param name="misfit">Makes the error from its reason.</param>
/// <param name="isCompiled">Whether elements of collections are handled by compiled code.</param>
internal sealed class ShapeBinder(Func<string, ClusterDbException> misfit, bool isCompiled)
{
    // A recursive type meets the same shape and codec again.
    private readonly Dictionary<(Shape, ValueCodec), Binding> _nested = [];

    public FieldBinding Bind(TypeUse use, ColumnSlot slot, string subject) => new(
        slot,
        use,
        Bind(use.Shape, slot, subject) ?? throw misfit(
            $"{subject} is {Excerpt.Of(new ColumnBuilder().Build(use, slot.Column.Name, subject).TypeName)}, "
            + $"but column '{slot.Path}' is {Excerpt.Of(slot.Column.TypeName)}"),
        subject);

    private Binding? Bind(Shape shape, ColumnSlot slot, string subject)
    {
        if (_nested.TryGetValue((shape, slot.Codec), out var known))
        {
            return known;
        }

        return (shape, slot.Codec) switch
        {
            ({ Scalar: { } scalar }, not NestedCodec) when ScalarBinding.CanBind(scalar.Codec, slot.Codec) =>
                new ScalarBinding(shape, slot, subject),
            (ConvertedShape converted, _) when Bind(converted.Stored, slot, subject) is { } stored =>
                new ConvertedBinding(converted, stored),
            (ClassShape own, ObjectCodec stored) => BindObject(new(own, slot, subject), stored.Members),
            (HierarchyShape own, OneOfCodec stored) => BindOneOf(own, new(own, slot, subject), stored.Members),
            (CollectionShape { Parts: [_] } own, ListCodec stored) => BindCollection(own, slot, stored.Members, subject),
            (CollectionShape { Parts: [_, _] } own, MapCodec stored) => BindCollection(own, slot, stored.Members, subject),
            _ => null,
        };
    }

    private ObjectBinding BindObject(ObjectBinding binding, ColumnSlot[] slots)
    {
        _nested[(binding.Shape, binding.Slot.Codec)] = binding;
        var members = binding.Class.Shape.Members;
        var found = Find([.. members.Select(member => member.Name)], slots, binding);
        binding.Class.Fields =
        [
            .. members.Select((member, at) => new MemberBinding(found[at], at, Bind(member.Use, found[at], member.Subject)))
                .OrderBy(each => each.Slot.Id),
        ];
        return binding;
    }

    private OneOfBinding BindOneOf(HierarchyShape shape, OneOfBinding binding, ColumnSlot[] slots)
    {
        _nested[(shape, binding.Slot.Codec)] = binding;
        var found = Find([.. shape.Cases.Select(each => each.Name)], slots, binding);
        binding.Cases =
        [
            .. shape.Cases.Select((each, at) =>
                new ElementCode<object>(
                    Bind(new TypeUse(each.Shape.Type, each.Shape, false), found[at], binding.Subject), isCompiled)),
        ];
        return binding;
    }

    private CollectionBinding BindCollection(CollectionShape shape, ColumnSlot slot, ColumnSlot[] slots, string subject)
    {
        var binding = shape.Access.Bind(shape, slot, subject);
        _nested[(shape, slot.Codec)] = binding;
        binding.SetParts([.. shape.Parts.Select((part, at) => Bind(part, slots[at], $"{subject}[]"))], isCompiled);
        return binding;
    }

    private ColumnSlot[] Find(string[] names, ColumnSlot[] slots, Binding owner) =>
    [
        .. ColumnMatch.Find(names, [.. slots.Select(slot => slot.Column)]).Select((place, at) =>
            place >= 0 ? slots[place] : throw misfit($"column '{owner.Slot.Path}' has no member for {names[at]}")),
    ];
}
