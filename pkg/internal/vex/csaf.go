package vex

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

type csafDocument struct {
	Document struct {
		Version  looseText `json:"csaf_version"`
		Tracking struct {
			Released string `json:"current_release_date"`
		} `json:"tracking"`
	} `json:"document"`
	Tree            csafTree            `json:"product_tree"`
	Vulnerabilities []csafVulnerability `json:"vulnerabilities"`
}

type csafTree struct {
	Branches      []csafBranch  `json:"branches"`
	Products      []csafProduct `json:"full_product_names"`
	Relationships []struct {
		Product csafProduct `json:"full_product_name"`
		Part    string      `json:"product_reference"`
		Whole   string      `json:"relates_to_product_reference"`
	} `json:"relationships"`
	Groups []struct {
		ID       string   `json:"group_id"`
		Products []string `json:"product_ids"`
	} `json:"product_groups"`
}

type csafBranch struct {
	Category string       `json:"category"`
	Name     looseText    `json:"name"`
	Product  *csafProduct `json:"product"`
	Branches []csafBranch `json:"branches"`
}

type csafProduct struct {
	ID     string `json:"product_id"`
	Name   string `json:"name"`
	Helper struct {
		PURL  string   `json:"purl"`
		PURLs []string `json:"purls"`
		CPE   string   `json:"cpe"`
	} `json:"product_identification_helper"`
}

type csafVulnerability struct {
	CVE string `json:"cve"`
	IDs []struct {
		Text string `json:"text"`
	} `json:"ids"`
	Status  map[string][]string `json:"product_status"`
	Flags   []csafRemark        `json:"flags"`
	Threats []csafRemark        `json:"threats"`
}

// csafRemark is a flag or a threat.
type csafRemark struct {
	Label    string   `json:"label"`
	Category string   `json:"category"`
	Details  string   `json:"details"`
	Products []string `json:"product_ids"`
	Groups   []string `json:"group_ids"`
}

// csafStatuses end with those that suppress nothing, which so win where a document contradicts itself.
var csafStatuses = []struct {
	key    string
	status Status
}{
	{"known_not_affected", NotAffected}, {"fixed", Fixed}, {"first_fixed", Fixed},
	{"under_investigation", UnderInvestigation},
	{"known_affected", Affected}, {"first_affected", Affected}, {"last_affected", Affected},
}

func parseCSAF(data []byte) ([]Statement, error) {
	var document csafDocument
	if err := json.Unmarshal(data, &document); err != nil {
		return nil, err
	}
	if version := string(document.Document.Version); version != "2" && !strings.HasPrefix(version, "2.") {
		return nil, fmt.Errorf("unknown CSAF version %q", version)
	}
	released, err := firstTime(document.Document.Tracking.Released)
	if err != nil {
		return nil, fmt.Errorf("current_release_date: %w", err)
	}
	products := document.Tree.products()
	var statements []Statement
	for _, written := range document.Vulnerabilities {
		ids := present(written.CVE)
		for _, id := range written.IDs {
			ids = append(ids, present(id.Text)...)
		}
		labels, impacts := document.Tree.remarks(written.Flags), document.Tree.remarks(written.Threats)
		for _, kind := range csafStatuses {
			for _, id := range written.Status[kind.key] {
				product, defined := products[id]
				if !defined {
					product.Names = present(id)
				}
				statements = append(statements, Statement{
					IDs: ids, Status: kind.status, Time: released, Products: []Product{product},
					Justification: cmp.Or(labels[id], labels[""]), Detail: cmp.Or(impacts[id], impacts[""]),
				})
			}
		}
	}
	return statements, nil
}

// products returns all that the tree defines, by product id.
func (t *csafTree) products() map[string]Product {
	byID := map[string]Product{}
	for _, product := range t.Products {
		byID[product.ID] = product.product("", "")
	}
	for _, branch := range t.Branches {
		branch.collect(byID, "", "")
	}
	for _, relation := range t.Relationships {
		part := byID[relation.Part].Component
		part.Names = append(slices.Clone(part.Names), present(relation.Product.Helper.PURL)...)
		byID[relation.Product.ID] = Product{Component: byID[relation.Whole].Component, Subcomponents: []Component{part}}
	}
	return byID
}

// collect walks a branch, which inherits the name and version of those above it.
func (b *csafBranch) collect(byID map[string]Product, name, version string) {
	switch b.Category {
	case "product_name":
		name = string(b.Name)
	case "product_version", "product_version_range":
		version = string(b.Name)
	}
	if b.Product != nil {
		byID[b.Product.ID] = b.Product.product(name, version)
	}
	for _, branch := range b.Branches {
		branch.collect(byID, name, version)
	}
}

func (p *csafProduct) product(name, version string) Product {
	names := slices.Concat([]string{p.Helper.PURL}, p.Helper.PURLs, []string{p.Name, name, p.ID, p.Helper.CPE})
	return Product{Component: Component{Names: present(names...), Version: version}}
}

// remarks returns the labels of flags, or the details of impacts, by product
// id. One that names no product is under "".
func (t *csafTree) remarks(remarks []csafRemark) map[string]string {
	byProduct := map[string]string{}
	for _, remark := range remarks {
		if remark.Label == "" && remark.Category != "impact" {
			continue
		}
		ids := slices.Clone(remark.Products)
		for _, group := range t.Groups {
			if slices.Contains(remark.Groups, group.ID) {
				ids = append(ids, group.Products...)
			}
		}
		if len(remark.Products)+len(remark.Groups) == 0 {
			ids = []string{""}
		}
		for _, id := range ids {
			byProduct[id] = cmp.Or(remark.Label, remark.Details)
		}
	}
	return byProduct
}
