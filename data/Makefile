# From each NAME.fa here to an alignment, a tree and a report, in $(OUT):
#     make -j 2
#     make FAMILIES=globins BOOTSTRAP=1000 OUT=elsewhere
MSA ?= msa
OUT ?= results
FAMILIES ?= $(basename $(wildcard *.fa))
BOOTSTRAP ?= 100

RESULTS := $(foreach suffix,afa nwk svg txt,$(FAMILIES:%=$(OUT)/%.$(suffix)))

.PHONY: all clean
all: $(RESULTS)

# NAME.json records the method and every parameter.
$(OUT)/%.afa $(OUT)/%.json: %.fa | $(OUT)
	$(MSA) progressive $< -o $(OUT)/$*.afa --report $(OUT)/$*.json

$(OUT)/%.nwk: $(OUT)/%.afa
	$(MSA) tree $< --bootstrap $(BOOTSTRAP) --midpoint -o $@

$(OUT)/%.svg: $(OUT)/%.afa
	$(MSA) tree $< --bootstrap $(BOOTSTRAP) --midpoint -o $@

$(OUT)/%.txt: $(OUT)/%.afa
	$(MSA) score $< -o $@

$(OUT):
	mkdir -p $@

clean:
	rm -f $(RESULTS) $(FAMILIES:%=$(OUT)/%.json)
